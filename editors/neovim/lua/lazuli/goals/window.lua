--- The goals window, which follows the cursor of whichever Lazuli buffer is current.
local holes = require('lazuli.holes')
local options = require('lazuli.options')
local page = require('lazuli.goals.page')
local pane = require('lazuli.pane')
local server = require('lazuli.server')

local M = {}

local settle_milliseconds = 60
local pins = vim.api.nvim_create_namespace('lazuli.goals.pin')
local next_form = { simplified = 'normal', normal = 'written', written = 'simplified' }

---@class lazuli.GoalsView
---@field buffer integer Wiped when its last window closes.
---@field lines lazuli.GoalsLine[]
---@field source? integer The buffer that `lines` are about.
---@field turn integer Counts refreshes, so that a late answer is dropped.
---@field form 'simplified'|'written'|'normal'
---@field implicits boolean
---@field pin? { buffer: integer, mark: integer } The place that it shows, wherever the cursor goes.

---@type lazuli.GoalsView?
local view

--- The pinned place, as the server spells it.
---@param pin { buffer: integer, mark: integer }
---@param client vim.lsp.Client
---@return { uri: string, position: lsp.Position }
local function place_of(pin, client)
  local row, column = unpack(vim.api.nvim_buf_get_extmark_by_id(pin.buffer, pins, pin.mark, {}))
  local line = vim.api.nvim_buf_get_lines(pin.buffer, row, row + 1, false)[1] or ''
  local character = vim.str_utfindex(line, client.offset_encoding, column, false)
  return { uri = vim.uri_from_bufnr(pin.buffer), position = { line = row, character = character } }
end

---@param shown lazuli.GoalsView
---@return string
local function status_of(shown)
  ---@param is_on any
  ---@return string
  local function mark(is_on)
    return is_on and '✓' or ''
  end
  return ('f %s  i implicits%s  p pin%s'):format(shown.form, mark(shown.implicits), mark(shown.pin))
end

--- Asks about the pinned place, or else the cursor of `window`, which need not still be current by then.
---@param shown lazuli.GoalsView
---@param window integer
local function refresh(shown, window)
  if shown.pin and not vim.api.nvim_buf_is_loaded(shown.pin.buffer) then
    shown.pin = nil
  end
  local pin = shown.pin
  local source = pin and pin.buffer or vim.api.nvim_win_get_buf(window)
  if vim.bo[source].filetype ~= 'lazuli' then
    return
  end
  shown.turn = shown.turn + 1
  local turn = shown.turn
  ---@return boolean
  local function is_latest()
    local is_there = vim.api.nvim_win_is_valid(window) and (pin ~= nil or vim.fn.winbufnr(window) == source)
    return view == shown and shown.turn == turn and is_there
  end
  ---@param lines lazuli.GoalsLine[]
  local function show(lines)
    if is_latest() then
      shown.source, shown.lines = source, lines
      pane.draw(shown.buffer, lines)
    end
  end
  local function ask()
    local client = server.client(source)
    if not client then
      return show(pane.notice('The server is not running.'))
    end
    local argument = vim.tbl_extend('error', pin and place_of(pin, client) or server.cursor(client), {
      width = pane.width(shown.buffer),
      form = shown.form,
      implicits = shown.implicits,
    })
    server.execute(client, 'lazuli.goals', argument, function(goals)
      show(page.lay_out(goals))
    end, function(failure)
      if not server.was_overtaken(failure) then
        show(pane.notice(failure.message))
      elseif is_latest() then
        refresh(shown, window)
      end
    end)
  end
  vim.defer_fn(function()
    if is_latest() then
      vim.api.nvim_win_call(window, ask)
    end
  end, settle_milliseconds)
end

---@param shown lazuli.GoalsView
local function follow_link(shown)
  local line = shown.lines[vim.fn.line('.')]
  local client = shown.source and server.client(shown.source)
  if client and line and line.hole then
    if vim.fn.bufwinid(shown.source) == -1 then
      -- Otherwise the file would take this window's place.
      vim.cmd.wincmd('p')
    end
    holes.show(client, vim.uri_from_bufnr(shown.source), line.hole)
  end
end

---@return lazuli.GoalsView
local function create_view()
  local buffer = pane.create('goals')
  local created = { buffer = buffer, lines = {}, turn = 0, form = 'simplified', implicits = false }
  for key, option in pairs({ f = 'form', i = 'implicits', p = 'pin' }) do
    vim.keymap.set('n', key, ('<Cmd>Lazuli goals-%s<CR>'):format(option), { buffer = buffer, desc = option })
  end
  vim.keymap.set('n', '<CR>', function()
    follow_link(created)
  end, { buffer = buffer, desc = 'Go to this hole' })

  local group = vim.api.nvim_create_augroup('lazuli.goals', {})
  local changes = { 'BufEnter', 'CursorMoved', 'CursorMovedI', 'TextChanged', 'DiagnosticChanged', 'LspAttach' }
  vim.api.nvim_create_autocmd(changes, {
    group = group,
    callback = function()
      refresh(created, vim.api.nvim_get_current_win())
    end,
  })
  vim.api.nvim_create_autocmd('BufWipeout', {
    group = group,
    buffer = buffer,
    callback = function()
      view = nil
      vim.api.nvim_del_augroup_by_id(group)
    end,
  })
  return created
end

function M.toggle()
  local open = view and vim.fn.bufwinid(view.buffer) or -1
  if open ~= -1 then
    vim.api.nvim_win_call(open, vim.cmd.quit)
    return
  end
  view = view or create_view()
  local width = math.min(options.get('goals_width'), math.floor(vim.o.columns / 2))
  pane.open(view.buffer, { split = 'right', win = -1, width = width }, status_of(view))
  refresh(view, vim.api.nvim_get_current_win())
end

--- Goes to the next form of the goal, or turns implicit arguments or the pin on or off.
---@param option 'form'|'implicits'|'pin'
function M.change(option)
  if not view then
    M.toggle()
  end
  local shown = assert(view)
  local is_in_file = vim.bo.filetype == 'lazuli'
  local window = is_in_file and vim.api.nvim_get_current_win() or vim.fn.bufwinid(shown.source or -1)
  if window == -1 then
    return
  end
  if option == 'form' then
    shown.form = next_form[shown.form]
  elseif option == 'implicits' then
    shown.implicits = not shown.implicits
  elseif shown.pin then
    vim.api.nvim_buf_del_extmark(shown.pin.buffer, pins, shown.pin.mark)
    shown.pin = nil
  else
    local buffer, cursor = vim.api.nvim_win_get_buf(window), vim.api.nvim_win_get_cursor(window)
    shown.pin = { buffer = buffer, mark = vim.api.nvim_buf_set_extmark(buffer, pins, cursor[1] - 1, cursor[2], {}) }
  end
  for _, own in ipairs(vim.fn.win_findbuf(shown.buffer)) do
    vim.wo[own][0].statusline = ' ' .. status_of(shown)
  end
  refresh(shown, window)
end

return M
