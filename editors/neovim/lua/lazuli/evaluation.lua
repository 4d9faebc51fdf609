--- Evaluating a part of the buffer. The server keeps the result as an inlay hint.
local server = require('lazuli.server')

local M = {}

---@alias lazuli.Mode 'nf'|'whnf'

--- The text between two `getpos()` positions, both included.
---@param from integer[]
---@param to integer[]
---@param kind 'v'|'V' Characters or whole lines.
---@param encoding string
---@return lsp.Range
local function range_between(from, to, kind, encoding)
  local lines = vim.fn.getregionpos(from, to, { type = kind, exclusive = false })
  local first, last = lines[1][1], lines[#lines][2]
  local function position(line, byte)
    local character = vim.str_utfindex(vim.fn.getline(line), encoding, math.max(byte, 0), false)
    return { line = line - 1, character = character }
  end
  return { start = position(first[2], first[3] - 1), ['end'] = position(last[2], last[3]) }
end

---@param mode lazuli.Mode
---@param from integer[]
---@param to integer[]
---@param kind 'v'|'V'
local function evaluate(mode, from, to, kind)
  local client = server.require_client()
  if not client then
    return
  end
  local buffer = vim.api.nvim_get_current_buf()
  local range = range_between(from, to, kind, client.offset_encoding)
  local argument = { uri = vim.uri_from_bufnr(buffer), range = range, mode = mode }
  server.execute(client, 'lazuli.evaluate', argument, function(result)
    if result.status == 'error' then
      vim.notify('Lazuli: ' .. result.value, vim.log.levels.WARN)
    elseif not vim.lsp.inlay_hint.is_enabled({ bufnr = buffer }) then
      vim.notify(result.value)
    end
  end)
end

---@type lazuli.Mode
local operator_mode = 'nf'

--- Starts an operator; for an `<expr>` mapping.
---@param mode lazuli.Mode
---@return string keys
function M.operator(mode)
  operator_mode = mode
  vim.o.operatorfunc = "v:lua.require'lazuli.evaluation'.operate"
  return 'g@'
end

---@param motion 'char'|'line'|'block'
function M.operate(motion)
  evaluate(operator_mode, vim.fn.getpos("'["), vim.fn.getpos("']"), motion == 'line' and 'V' or 'v')
end

--- Evaluates an Ex command's range, or without one the term under the cursor.
---@param mode lazuli.Mode
---@param call vim.api.keyset.create_user_command.command_args
function M.command(mode, call)
  local from, to = vim.fn.getpos("'<"), vim.fn.getpos("'>")
  if call.range == 0 then
    evaluate(mode, vim.fn.getpos('.'), vim.fn.getpos('.'), 'v')
  elseif call.range == 2 and vim.fn.visualmode() == 'v' and from[2] == call.line1 and to[2] == call.line2 then
    -- An Ex range has only lines; the marks have the columns.
    evaluate(mode, from, to, 'v')
  else
    evaluate(mode, { 0, call.line1, 1, 0 }, { 0, call.line2, 1, 0 }, 'V')
  end
end

function M.continue()
  local client = server.require_client()
  if client then
    server.execute(client, 'lazuli.continue', server.cursor(client))
  end
end

function M.cancel()
  local client = server.require_client()
  if client then
    server.execute(client, 'lazuli.cancel', vim.empty_dict())
  end
end

function M.clear()
  local client = server.require_client()
  if client then
    server.execute(client, 'lazuli.clear', { uri = vim.uri_from_bufnr(0) })
  end
end

return M
