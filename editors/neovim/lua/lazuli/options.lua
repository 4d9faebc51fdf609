--- The plugin's own options, from `vim.g.lazuli`. The server's are in `vim.lsp.config`.
local M = {}

---@class lazuli.Options
---@field hints? boolean Turn inlay hints on.
---@field keys? boolean Map the default keys.
---@field unicode? boolean Turn `\to` into `→` while typing.
---@field goals_width? integer Columns of the goals window.
local defaults = { hints = true, keys = true, unicode = true, goals_width = 40 }

--- Read at each use, so it does not matter when the user sets them.
---@param name 'hints'|'keys'|'unicode'|'goals_width'
---@return any
function M.get(name)
  local chosen = vim.tbl_get(vim.g, 'lazuli', name)
  if type(chosen) == type(defaults[name]) then
    return chosen
  end
  return defaults[name]
end

--- What `get` has to ignore in `vim.g.lazuli`.
---@return string[]
function M.problems()
  local chosen = vim.g.lazuli or {}
  if type(chosen) ~= 'table' then
    return { 'vim.g.lazuli must be a table' }
  end
  local problems = {}
  for name, value in vim.spairs(chosen) do
    if defaults[name] == nil then
      table.insert(problems, ('vim.g.lazuli.%s is not an option'):format(name))
    elseif type(value) ~= type(defaults[name]) then
      table.insert(problems, ('vim.g.lazuli.%s must be a %s'):format(name, type(defaults[name])))
    end
  end
  return problems
end

return M
