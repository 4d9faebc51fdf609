--- The subcommands of `:Lazuli`.
local evaluation = require('lazuli.evaluation')
local holes = require('lazuli.holes')
local stepper = require('lazuli.views.stepper')
local watch = require('lazuli.views.watch')

local M = {}

---@type table<string, fun(call: vim.api.keyset.create_user_command.command_args)>
local subcommands = {
  eval = function(call)
    evaluation.command('nf', call)
  end,
  whnf = function(call)
    evaluation.command('whnf', call)
  end,
  continue = evaluation.continue,
  cancel = evaluation.cancel,
  clear = evaluation.clear,
  result = require('lazuli.tooltip').show,
  goals = require('lazuli.goals.window').toggle,
  ['next-hole'] = function()
    holes.jump(1)
  end,
  ['previous-hole'] = function()
    holes.jump(-1)
  end,
  step = stepper.open,
  unfold = require('lazuli.views.unfold').open,
  compare = require('lazuli.views.compare').open,
  watch = watch.start,
  unwatch = watch.stop,
  restart = require('lazuli.server').restart,
}

local actions = { 'forward', 'back', 'over', 'call', 'end', 'start', 'machine', 'fine', 'skip', 'text', 'markdown' }
for _, action in ipairs(actions) do
  subcommands['step-' .. action] = function()
    stepper.act(action)
  end
end

for _, option in ipairs({ 'form', 'implicits', 'pin' }) do
  subcommands['goals-' .. option] = function()
    require('lazuli.goals.window').change(option)
  end
end

---@param prefix string
---@return string[]
function M.complete(prefix)
  local names = vim.tbl_filter(function(name)
    return vim.startswith(name, prefix)
  end, vim.tbl_keys(subcommands))
  table.sort(names)
  return names
end

---@param call vim.api.keyset.create_user_command.command_args
function M.run(call)
  local name = vim.trim(call.args)
  if subcommands[name] then
    subcommands[name](call)
  else
    local known = table.concat(M.complete(''), ', ')
    vim.notify(('Lazuli: no subcommand `%s`. There are: %s.'):format(name, known), vim.log.levels.ERROR)
  end
end

return M
