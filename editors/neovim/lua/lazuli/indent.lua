--- Indentation of a line that is being begun. The rules are the server's.
---
--- Neovim needs the column at once, while the server has yet to hear of the new line. So this runs
--- `lazuli indent`, which takes a few milliseconds.
local server = require('lazuli.server')

local M = {}

--- The server places only a line that holds no more than one of these.
local line_starts = { '', '|', '#', 'where', 'in ' }

--- No item that is being typed is longer.
local most_lines = 500

---@param number integer
---@return integer columns Or -1 to leave the line as it is.
function M.of_line(number)
  local executable = server.executable()
  local start = vim.fn.getline(number):gsub('^%s+', '')
  if not vim.list_contains(line_starts, start) or not executable or vim.fn.executable(executable) == 0 then
    return -1
  end
  local lines = vim.api.nvim_buf_get_lines(0, math.max(number - most_lines, 0), number, true)
  return tonumber(vim.fn.system({ executable, 'indent' }, table.concat(lines, '\n'))) or -1
end

return M
