--- The read-only windows beside a file: the goals, and the views of a term.
local M = {}

local namespace = vim.api.nvim_create_namespace('lazuli.pane')

---@class lazuli.Mark
---@field from integer A byte offset from 0.
---@field to integer
---@field highlight string

---@class lazuli.Line
---@field text string
---@field highlight? string Replaces the syntax colours of the line.
---@field marks? lazuli.Mark[]

--- Text, and its highlight.
---@alias lazuli.Piece { [1]: string, [2]: string? }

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
}

---@param window integer
---@return boolean
local function is_pane(window)
  return vim.startswith(vim.api.nvim_buf_get_name(vim.api.nvim_win_get_buf(window)), 'lazuli://')
end

vim.api.nvim_create_autocmd('QuitPre', {
  group = vim.api.nvim_create_augroup('lazuli.pane', {}),
  desc = "Do not let Lazuli's windows alone keep a tab page open",
  nested = true,
  callback = function()
    local current = vim.api.nvim_get_current_win()
    local others = vim.tbl_filter(function(window)
      return window ~= current and vim.api.nvim_win_get_config(window).relative == ''
    end, vim.api.nvim_tabpage_list_wins(0))
    if vim.fn.win_gettype() == '' and not is_pane(current) and vim.iter(others):all(is_pane) then
      for _, window in ipairs(others) do
        vim.api.nvim_win_close(window, true)
      end
    end
  end,
})

---@param name string
---@return integer buffer Wiped when its last window closes.
function M.create(name)
  local buffer = vim.api.nvim_create_buf(false, true)
  vim.api.nvim_buf_set_name(buffer, 'lazuli://' .. name)
  vim.bo[buffer].bufhidden = 'wipe'
  vim.bo[buffer].modifiable = false
  vim.bo[buffer].undolevels = -1
  vim.keymap.set('n', 'q', '<Cmd>quit<CR>', { buffer = buffer, desc = 'Close this window' })
  vim.bo[buffer].filetype = 'lazuli' .. name
  vim.bo[buffer].syntax = 'lazuli'
  return buffer
end

---@param buffer integer
---@param placement vim.api.keyset.win_config
---@param status string
---@return integer window
function M.open(buffer, placement, status)
  local window = vim.api.nvim_open_win(buffer, false, placement)
  for name, value in pairs(appearance) do
    vim.wo[window][0][name] = value
  end
  vim.wo[window][0].statusline = ' ' .. status
  return window
end

---@param buffer integer
---@param lines lazuli.Line[]
function M.draw(buffer, lines)
  local texts = vim.tbl_map(function(line)
    return line.text
  end, lines)
  vim.bo[buffer].modifiable = true
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, texts)
  vim.bo[buffer].modifiable = false
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  for row, line in ipairs(lines) do
    local whole = line.highlight and { { from = 0, to = #line.text, highlight = line.highlight } }
    for _, mark in ipairs(whole or line.marks or {}) do
      local extent = { end_col = mark.to, hl_group = mark.highlight }
      vim.api.nvim_buf_set_extmark(buffer, namespace, row - 1, mark.from, extent)
    end
  end
end

--- Lays out pieces of text, which may hold line breaks, one after another.
---@param indent string
---@param pieces lazuli.Piece[]
---@return lazuli.Line[]
function M.lines(indent, pieces)
  local lines = { { text = indent, marks = {} } }
  for _, piece in ipairs(pieces) do
    for index, text in ipairs(vim.split(piece[1], '\n')) do
      if index > 1 then
        table.insert(lines, { text = indent, marks = {} })
      end
      local line = lines[#lines]
      if piece[2] and text ~= '' then
        table.insert(line.marks, { from = #line.text, to = #line.text + #text, highlight = piece[2] })
      end
      line.text = line.text .. text
    end
  end
  return lines
end

--- How many columns a term has in the buffer's window, beside the margins.
---@param buffer? integer
---@return integer?
function M.width(buffer)
  local window = buffer and vim.fn.bufwinid(buffer) or -1
  return window ~= -1 and math.max(vim.api.nvim_win_get_width(window) - 7, 20) or nil
end

---@param text string
---@return lazuli.Line[]
function M.notice(text)
  return { { text = text:gsub('\n', ' '), highlight = 'Comment' } }
end

return M
