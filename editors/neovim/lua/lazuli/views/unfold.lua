--- A value as a tree, of which only the opened parts are forced.
local View = require('lazuli.views.term')
local pane = require('lazuli.pane')

local M = {}

---@class lazuli.Part
---@field name string
---@field text string
---@field canOpen boolean
---@field isTail boolean

--- A place in the value. It outlives edits, so that what was open is opened again.
---@class lazuli.Branch
---@field path integer[]
---@field is_open boolean
---@field children lazuli.Branch[]
---@field tail? lazuli.Branch The child that is the rest of a list.
---@field row? integer

---@class lazuli.Tree
---@field root lazuli.Branch
---@field forced table<lazuli.Branch, { source: string, status: string, text: string, parts: lazuli.Part[] }>
---@field openable table<integer, lazuli.Branch> By row.

local status_marks = { value = '', paused = '⏸ ', error = '✗ ' }

---@type lazuli.TermView?
local current

--- Lists the visible rows, and forces those that are open and not yet known.
---@async
---@param view lazuli.TermView
---@param tree lazuli.Tree
---@return lazuli.Line[]
local function lay_out(view, tree)
  local lines, openable = { { text = '' }, { text = '' } }, {}
  local waiting = { { tree.root, { name = '', canOpen = true }, 0 } }
  while #waiting > 0 do
    local branch, part, depth = unpack(table.remove(waiting))
    if part.canOpen and (branch.is_open or branch == tree.root) and not tree.forced[branch] then
      tree.forced[branch] = view:ask('lazuli.unfold', { path = branch.path })
    end
    local forced = tree.forced[branch]
    local is_leaf = not part.canOpen or (forced and #forced.parts == 0)
    local parts = branch.is_open and forced and forced.parts or {}
    local text = table.concat({
      ('  '):rep(depth),
      is_leaf and '  ' or branch.is_open and '▾ ' or '▸ ',
      part.name == '' and '' or part.name .. ' = ',
      forced and status_marks[forced.status] .. forced.text or part.text,
    })
    table.insert(
      lines,
      { text = text:gsub('%s*\n%s*', ' '), highlight = part.isTail and #parts > 0 and 'Comment' or nil }
    )
    branch.row, branch.tail = #lines, nil
    openable[#lines] = not is_leaf and branch or nil

    for index = #parts, 1, -1 do
      local child = branch.children[index]
        or { path = vim.list_extend(vim.list_slice(branch.path), { index - 1 }), is_open = false, children = {} }
      branch.children[index] = child
      branch.tail = parts[index].isTail and child or branch.tail
      table.insert(waiting, { child, parts[index], part.isTail and depth or depth + 1 })
    end
  end
  lines[1] = pane.notice(tree.forced[tree.root].source)[1]
  tree.openable = openable
  return lines
end

--- The cursor goes on to the rest of a list, so that one key keeps it growing.
---@param branch lazuli.Branch
---@return integer row
local function growing_end(branch)
  return (branch.tail and not branch.tail.is_open and branch.tail or branch).row
end

---@param call vim.api.keyset.create_user_command.command_args
function M.open(call)
  ---@type lazuli.Tree
  local tree = { root = { path = {}, is_open = true, children = {} }, forced = {}, openable = {} }

  local function toggle()
    local view = assert(current)
    view:enqueue(function()
      local window = vim.fn.bufwinid(view.buffer)
      local branch = tree.openable[vim.fn.line('.', window)]
      if branch then
        branch.is_open = not branch.is_open
        local lines = lay_out(view, tree)
        view:draw(lines, growing_end(branch))
      end
    end)
  end

  current = View.open({
    name = 'unfold',
    status = '<CR> opens or closes a part  [q]uit%<',
    keys = { ['<CR>'] = { toggle, desc = 'Open or close this part' } },
    refresh = function(view)
      tree.forced, tree.openable = {}, {}
      local lines = lay_out(view, tree)
      view:draw(lines, not view.buffer and growing_end(tree.root) or nil)
    end,
  }, call, current)
end

return M
