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

--- Neovim 0.12 keeps a JSON `null` as `vim.NIL`, where 0.11 leaves it out.
---@param value any
---@return any
local function without_nulls(value)
  if value == vim.NIL then
    return nil
  elseif type(value) == 'table' then
    for key, part in pairs(value) do
      value[key] = without_nulls(part)
    end
  end
  return value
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
        on_answer(without_nulls(answer))
      end
    elseif on_failure then
      on_failure(failure)
    elseif not M.was_overtaken(failure) then
      vim.notify('Lazuli: ' .. failure.message, vim.log.levels.WARN)
    end
  end, vim.api.nvim_get_current_buf())
end

--- Neovim gives every unnamed buffer the same address, under which it cannot find them again.
function M.name_if_unnamed()
  if vim.api.nvim_buf_get_name(0) ~= '' or vim.bo.buftype ~= '' then
    return
  end
  local number = 0
  local name ---@type string
  repeat
    number = number + 1
    name = ('Untitled%d.lzl'):format(number)
  until vim.fn.bufexists(name) == 0 and not vim.uv.fs_stat(name)
  vim.api.nvim_buf_set_name(0, name)
  -- Like any buffer without a name, it takes that of the first file that it is written to.
  vim.api.nvim_create_autocmd('BufWritePost', {
    buffer = 0,
    once = true,
    nested = true,
    callback = function(event)
      if event.match ~= vim.api.nvim_buf_get_name(0) and vim.fn.expand('%:t') == name then
        vim.cmd.saveas({ vim.fn.fnameescape(event.match), bang = true, mods = { silent = true } })
      end
    end,
  })
end

local most_crashes, crash_window_seconds = 4, 180

--- When the server has crashed lately.
---@type integer[]
local crashes = {}

--- Starts the server again if it ended unasked, unless it keeps doing so.
---@param client_id integer
function M.on_exit(_, _, client_id)
  local client = vim.lsp.get_client_by_id(client_id) --[[@as table?]]
  if not client or client._is_stopping or not client.initialized then
    return
  end
  crashes = vim.tbl_filter(function(time)
    return os.time() - time < crash_window_seconds
  end, crashes)
  table.insert(crashes, os.time())
  -- Neovim first has to forget the old client.
  vim.defer_fn(function()
    if #crashes > most_crashes then
      vim.notify('Lazuli: the server keeps stopping. Start it with :Lazuli restart.', vim.log.levels.WARN)
    elseif vim.v.exiting == vim.NIL then
      vim.lsp.enable('lazuli')
    end
  end, 100)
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
