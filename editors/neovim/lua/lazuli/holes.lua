--- Moving between holes.
local server = require('lazuli.server')

local M = {}

---@param a lsp.Position
---@param b lsp.Position
---@return boolean
local function precedes(a, b)
  return a.line < b.line or (a.line == b.line and a.character < b.character)
end

---@param holes lazuli.Hole[] In the order of the file; not empty.
---@param cursor lsp.Position
---@param direction 1|-1
---@param count integer
---@return lazuli.Hole
local function hole_from(holes, cursor, direction, count)
  local behind = 0
  for _, hole in ipairs(holes) do
    local start = hole.range.start
    if precedes(start, cursor) or (direction == 1 and not precedes(cursor, start)) then
      behind = behind + 1
    end
  end
  local index = direction == 1 and behind + count - 1 or behind - count
  return holes[index % #holes + 1]
end

---@param client vim.lsp.Client
---@param uri string
---@param hole lazuli.Hole
function M.show(client, uri, hole)
  vim.lsp.util.show_document({ uri = uri, range = hole.range }, client.offset_encoding, { reuse_win = true })
end

--- Goes over [count] holes, round the ends of the file.
---@param direction 1|-1
function M.jump(direction)
  local client = server.require_client()
  if not client then
    return
  end
  local count, buffer = vim.v.count1, vim.api.nvim_get_current_buf()
  ---@param goals lazuli.Goals
  server.execute(client, 'lazuli.goals', server.cursor(client), function(goals)
    if #goals.holes == 0 then
      vim.notify('Lazuli: this file has no holes.')
    elseif vim.api.nvim_get_current_buf() == buffer then
      -- Read again, since an earlier jump may have ended meanwhile.
      local cursor = server.cursor(client)
      M.show(client, cursor.uri, hole_from(goals.holes, cursor.position, direction, count))
    end
  end)
end

return M
