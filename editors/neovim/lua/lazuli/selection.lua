--- Vim's regions as the server's ranges.
local M = {}

--- The text between two `getpos()` positions, both included.
---@param from integer[]
---@param to integer[]
---@param kind 'v'|'V' Characters or whole lines.
---@param encoding string
---@return lsp.Range
function M.between(from, to, kind, encoding)
  local lines = vim.fn.getregionpos(from, to, { type = kind, exclusive = false })
  local first, last = lines[1][1], lines[#lines][2]
  ---@param line integer From 1.
  ---@param byte integer From 0.
  ---@return lsp.Position
  local function position(line, byte)
    local character = vim.str_utfindex(vim.fn.getline(line), encoding, math.max(byte, 0), false)
    return { line = line - 1, character = character }
  end
  return { start = position(first[2], first[3] - 1), ['end'] = position(last[2], last[3]) }
end

--- An Ex command's range, or without one the character under the cursor.
---@param call vim.api.keyset.create_user_command.command_args
---@param encoding string
---@return lsp.Range
function M.of_command(call, encoding)
  local from, to = vim.fn.getpos("'<"), vim.fn.getpos("'>")
  if call.range == 0 then
    return M.between(vim.fn.getpos('.'), vim.fn.getpos('.'), 'v', encoding)
  elseif call.range == 2 and vim.fn.visualmode() == 'v' and from[2] == call.line1 and to[2] == call.line2 then
    -- An Ex range has only lines; the marks have the columns.
    return M.between(from, to, 'v', encoding)
  end
  return M.between({ 0, call.line1, 1, 0 }, { 0, call.line2, 1, 0 }, 'V', encoding)
end

return M
