--- Finding the language server, and talking to it.
local M = {}

M.install_advice = 'Run `cargo build --release` in the Lazuli repository, or see :help lazuli-server.'

--- `lazuli` on the PATH, or else that of the release archive or repository that holds this plugin.
---@return string
function M.default_executable()
  local this_file = debug.getinfo(1, 'S').source:sub(2)
  local root = vim.fn.fnamemodify(vim.fn.resolve(this_file), ':p:h:h:h:h:h')
  for _, candidate in ipairs({ 'lazuli', root .. '/bin/lazuli', root .. '/target/release/lazuli' }) do
    if vim.fn.executable(candidate) == 1 then
      return candidate
    end
  end
  return 'lazuli'
end

--- The executable after the user's configuration; nil if that starts the server by a function.
---@return string?
function M.executable()
  local command = vim.lsp.config.lazuli.cmd
  return type(command) == 'table' and command[1] or nil
end

--- Neovim itself only writes a missing server to its log.
function M.warn_if_missing()
  local executable = M.executable()
  if executable and vim.fn.executable(executable) == 0 then
    local message = ('Lazuli: cannot run `%s`. %s'):format(executable, M.install_advice)
    vim.schedule(function()
      vim.notify_once(message, vim.log.levels.WARN)
    end)
  end
end

---@param buffer integer
---@return vim.lsp.Client?
function M.client(buffer)
  return vim.lsp.get_clients({ name = 'lazuli', bufnr = buffer })[1]
end

--- The current buffer's client, for something the user asked for: its absence is reported.
---@return vim.lsp.Client?
function M.require_client()
  local client = M.client(vim.api.nvim_get_current_buf())
  if not client then
    vim.notify('Lazuli: no server is attached to this buffer. See :checkhealth lazuli.', vim.log.levels.WARN)
  end
  return client
end

--- The argument of the server's commands that are about a place in the current buffer.
---@param client vim.lsp.Client
---@return { uri: string, position: lsp.Position }
function M.cursor(client)
  local params = vim.lsp.util.make_position_params(0, client.offset_encoding)
  return { uri = params.textDocument.uri, position = params.position }
end

--- Whether a change came between a request and its answer.
---@param failure lsp.ResponseError
---@return boolean
function M.was_overtaken(failure)
  return failure.code == vim.lsp.protocol.ErrorCodes.ContentModified
end

--- Runs one of the server's commands for the current buffer.
---@param client vim.lsp.Client
---@param command string
---@param argument table
---@param on_answer? fun(answer: any)
---@param on_failure? fun(failure: lsp.ResponseError) By default the user is told, unless they typed on.
function M.execute(client, command, argument, on_answer, on_failure)
  local params = { command = command, arguments = { argument } }
  client:request('workspace/executeCommand', params, function(failure, answer)
    if not failure then
      if on_answer then
        on_answer(answer)
      end
    elseif on_failure then
      on_failure(failure)
    elseif not M.was_overtaken(failure) then
      vim.notify('Lazuli: ' .. failure.message, vim.log.levels.WARN)
    end
  end, vim.api.nvim_get_current_buf())
end

function M.restart()
  for _, client in ipairs(vim.lsp.get_clients({ name = 'lazuli' })) do
    -- Killed, because a server that needs restarting may not answer `shutdown`.
    client:stop(true)
  end
  vim.wait(2000, function()
    return #vim.lsp.get_clients({ name = 'lazuli' }) == 0
  end)
  M.warn_if_missing()
  -- Enabling again attaches every open buffer.
  vim.lsp.enable('lazuli')
end

return M
