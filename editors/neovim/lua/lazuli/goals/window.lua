--- The goals window, which follows the cursor of whichever Lazuli buffer is current.
local holes = require('lazuli.holes')
local options = require('lazuli.options')
local page = require('lazuli.goals.page')
local pane = require('lazuli.pane')
local server = require('lazuli.server')

local M = {}

local settle_milliseconds = 60

---@class lazuli.GoalsView
---@field buffer integer Wiped when its last window closes.
---@field lines lazuli.GoalsLine[]
---@field source? integer The buffer that `lines` are about.
---@field turn integer Counts refreshes, so that a late answer is dropped.

---@type lazuli.GoalsView?
local view

--- Asks about the cursor of `window`, which need not still be current by then.
---@param shown lazuli.GoalsView
---@param window integer
local function refresh(shown, window)
  local source = vim.api.nvim_win_get_buf(window)
  if vim.bo[source].filetype ~= 'lazuli' then
    return
  end
  shown.turn = shown.turn + 1
  local turn = shown.turn
  ---@return boolean
  local function is_latest()
    return view == shown and shown.turn == turn and vim.fn.winbufnr(window) == source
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
    local argument = vim.tbl_extend('error', server.cursor(client), { width = pane.width(shown.buffer) })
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
  local created = { buffer = buffer, lines = {}, turn = 0 }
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
  pane.open(view.buffer, { split = 'right', win = -1, width = width }, 'Goals')
  refresh(view, vim.api.nvim_get_current_win())
end

return M
