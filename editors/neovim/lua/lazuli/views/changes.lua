--- Tells a view when the server's answers go stale.
local M = {}

local settle_milliseconds = 200

--- Whether the server may answer differently after this event.
---@param event vim.api.keyset.create_autocmd.callback_args
---@return boolean
local function is_change(event)
  if not event.data then
    return vim.bo[event.buf].filetype == 'lazuli'
  end
  local client = vim.lsp.get_client_by_id(event.data.client_id)
  local method = event.data.method
  return client ~= nil and client.name == 'lazuli' and not (method and method:find('^%$/'))
end

--- Calls `forget` at once on each change, and `refresh` once typing pauses.
---@param group integer Deleting it ends the calls of `forget`.
---@param forget fun()
---@param refresh fun()
function M.follow(group, forget, refresh)
  local changes = 0
  -- The server hears of an edit only after a delay, and of files on disk without any edit.
  vim.api.nvim_create_autocmd({ 'TextChanged', 'TextChangedI', 'TextChangedP', 'LspNotify', 'LspDetach' }, {
    group = group,
    callback = function(event)
      if not is_change(event) then
        return
      end
      changes = changes + 1
      local change = changes
      forget()
      vim.defer_fn(function()
        if change == changes then
          refresh()
        end
      end, settle_milliseconds)
    end,
  })
end

return M
