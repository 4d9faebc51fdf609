--- The stepper. The server keeps no place in an evaluation: each request says which step to move from.
local View = require('lazuli.views.term')
local page = require('lazuli.views.step_page')

local M = {}

---@alias lazuli.StepAction 'forward'|'back'|'over'|'call'|'end'|'start'|'mode'|'machine'

---@class lazuli.StepPlace
---@field mode? lazuli.Mode
---@field machine? string
---@field step integer
---@field definitions string[]
---@field machines string[]

---@type lazuli.TermView?
local current

---@type table<lazuli.TermView, lazuli.StepPlace>
local places = setmetatable({}, { __mode = 'k' })

---@async
---@param view lazuli.TermView
---@param change { mode?: lazuli.Mode, machine?: string, step?: integer, move?: string, name?: string }
local function go(view, change)
  local place = places[view] or { step = 0 }
  local argument = vim.tbl_extend('force', { mode = place.mode, machine = place.machine, step = place.step }, change)
  local answer = view:ask('lazuli.step', argument) --[[@as lazuli.Step]]
  places[view] = {
    mode = answer.mode,
    machine = argument.machine,
    machines = answer.machines,
    step = answer.step,
    definitions = answer.definitions,
  }
  view:draw(page.lay_out(answer))
end

---@param view lazuli.TermView
local function go_to_call(view)
  local definitions = places[view].definitions
  if #definitions == 0 then
    return vim.notify('Lazuli: this term calls no definition.')
  end
  vim.ui.select(definitions, { prompt = 'Go to the next call of' }, function(name)
    if name then
      view:enqueue(function()
        go(view, { move = 'call', name = name })
      end)
    end
  end)
end

---@param view lazuli.TermView
local function choose_machine(view)
  vim.ui.select(places[view].machines, { prompt = 'Start again on the machine' }, function(machine)
    if machine then
      view:enqueue(function()
        go(view, { machine = machine, step = 0 })
      end)
    end
  end)
end

--- Forward and back take a [count].
---@param action lazuli.StepAction
function M.act(action)
  local view, further = current, vim.v.count1 - 1
  if not view or view.is_closed or not places[view] then
    return vim.notify('Lazuli: the stepper is not open. See :help :Lazuli-step.', vim.log.levels.WARN)
  elseif action == 'call' then
    return go_to_call(view)
  elseif action == 'machine' then
    return choose_machine(view)
  end
  view:enqueue(function()
    local place = places[view]
    local changes = {
      forward = { move = 'forward', step = place.step + further },
      back = { move = 'back', step = math.max(place.step - further, 0) },
      start = { step = 0 },
      mode = { step = 0, mode = place.mode == 'whnf' and 'nf' or 'whnf' },
    }
    go(view, changes[action] or { move = action })
  end)
end

local keys = {}
for key, action in pairs({
  f = 'forward',
  b = 'back',
  o = 'over',
  c = 'call',
  e = 'end',
  s = 'start',
  w = 'mode',
  m = 'machine',
}) do
  keys[key] = {
    function()
      M.act(action)
    end,
    desc = 'Lazuli: step ' .. action,
  }
end

---@param call vim.api.keyset.create_user_command.command_args
function M.open(call)
  current = View.open({
    name = 'stepper',
    status = '[f]orward [b]ack [o]ver [c]all [e]nd [s]tart [w]hnf [m]achine [q]uit%<',
    keys = keys,
    refresh = function(view)
      go(view, {})
    end,
  }, call, current)
end

return M
