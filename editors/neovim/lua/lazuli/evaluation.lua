--- Evaluating a part of the buffer. The server keeps the result as an inlay hint.
local selection = require('lazuli.selection')
local server = require('lazuli.server')

local M = {}

---@alias lazuli.Mode 'nf'|'whnf'

---@param mode lazuli.Mode
---@param range_in fun(encoding: string): lsp.Range
local function evaluate(mode, range_in)
  local client = server.require_client()
  if not client then
    return
  end
  local buffer = vim.api.nvim_get_current_buf()
  local range = range_in(client.offset_encoding)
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
  evaluate(operator_mode, function(encoding)
    return selection.between(vim.fn.getpos("'["), vim.fn.getpos("']"), motion == 'line' and 'V' or 'v', encoding)
  end)
end

--- Evaluates an Ex command's range, or without one the term under the cursor.
---@param mode lazuli.Mode
---@param call vim.api.keyset.create_user_command.command_args
function M.command(mode, call)
  evaluate(mode, function(encoding)
    return selection.of_command(call, encoding)
  end)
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
