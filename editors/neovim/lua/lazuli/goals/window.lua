--- The goals window, which follows the cursor of whichever Lazuli buffer is current.
local holes = require('lazuli.holes')
local options = require('lazuli.options')
local page = require('lazuli.goals.page')
local server = require('lazuli.server')

local M = {}

local namespace = vim.api.nvim_create_namespace('lazuli.goals')
local settle_milliseconds = 60

---@class lazuli.GoalsView
---@field buffer integer Wiped when its last window closes.
---@field lines lazuli.Line[]
---@field source? integer The buffer that `lines` are about.
---@field turn integer Counts refreshes, so that a late answer is dropped.

---@type lazuli.GoalsView?
local view

---@param shown lazuli.GoalsView
---@param source integer
---@param lines lazuli.Line[]
local function draw(shown, source, lines)
  shown.source, shown.lines = source, lines
  local texts = vim.tbl_map(function(line)
    return line.text
  end, lines)
  vim.bo[shown.buffer].modifiable = true
  vim.api.nvim_buf_set_lines(shown.buffer, 0, -1, false, texts)
  vim.bo[shown.buffer].modifiable = false
  vim.api.nvim_buf_clear_namespace(shown.buffer, namespace, 0, -1)
  for row, line in ipairs(lines) do
    if line.highlight then
      local mark = { end_col = #line.text, hl_group = line.highlight }
      vim.api.nvim_buf_set_extmark(shown.buffer, namespace, row - 1, 0, mark)
    end
  end
end

---@param shown lazuli.GoalsView
local function refresh(shown)
  if vim.bo.filetype ~= 'lazuli' then
    return
  end
  shown.turn = shown.turn + 1
  local turn = shown.turn
  local function is_latest()
    return view == shown and shown.turn == turn
  end
  vim.defer_fn(function()
    if not is_latest() or vim.bo.filetype ~= 'lazuli' then
      return
    end
    local source = vim.api.nvim_get_current_buf()
    local function show(lines)
      if is_latest() then
        draw(shown, source, lines)
      end
    end
    local client = server.client(source)
    if not client then
      return show(page.notice('The server is not running.'))
    end
    server.execute(client, 'lazuli.goals', server.cursor(client), function(goals)
      show(page.lay_out(goals))
    end, function(failure)
      -- An edit overtook the request, and brings a refresh of its own.
      if failure.code ~= vim.lsp.protocol.ErrorCodes.ContentModified then
        show(page.notice(failure.message))
      end
    end)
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
  local buffer = vim.api.nvim_create_buf(false, true)
  local created = { buffer = buffer, lines = {}, turn = 0 }
  vim.api.nvim_buf_set_name(buffer, 'lazuli://goals')
  vim.bo[buffer].bufhidden = 'wipe'
  vim.bo[buffer].modifiable = false
  vim.bo[buffer].filetype = 'lazuligoals'
  vim.bo[buffer].syntax = 'lazuli'
  vim.keymap.set('n', 'q', '<Cmd>quit<CR>', { buffer = buffer, desc = 'Close the goals' })
  vim.keymap.set('n', '<CR>', function()
    follow_link(created)
  end, { buffer = buffer, desc = 'Go to this hole' })

  local group = vim.api.nvim_create_augroup('lazuli.goals', {})
  local changes = { 'BufEnter', 'CursorMoved', 'CursorMovedI', 'TextChanged', 'DiagnosticChanged', 'LspAttach' }
  vim.api.nvim_create_autocmd(changes, {
    group = group,
    callback = function()
      refresh(created)
    end,
  })
  vim.api.nvim_create_autocmd('QuitPre', {
    group = group,
    desc = 'Do not let the goals alone keep a tab page open',
    nested = true,
    callback = function()
      local splits = vim.tbl_filter(function(window)
        return vim.api.nvim_win_get_config(window).relative == ''
      end, vim.api.nvim_tabpage_list_wins(0))
      local window = vim.fn.bufwinid(buffer)
      if #splits == 2 and window ~= -1 and window ~= vim.api.nvim_get_current_win() then
        vim.api.nvim_win_close(window, true)
      end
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
  local window = vim.api.nvim_open_win(view.buffer, false, { split = 'right', win = -1, width = width })
  local appearance = {
    number = false,
    relativenumber = false,
    signcolumn = 'no',
    foldcolumn = '0',
    list = false,
    spell = false,
    wrap = true,
    linebreak = true,
    breakindent = true,
    breakindentopt = 'shift:2',
    winfixwidth = true,
    fillchars = 'eob: ',
    statusline = ' Goals',
  }
  for name, value in pairs(appearance) do
    vim.wo[window][0][name] = value
  end
  refresh(view)
end

return M
