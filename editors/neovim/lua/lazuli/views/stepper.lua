--- The stepper. The server keeps no place in an evaluation: each request says which step to move from.
local View = require('lazuli.views.term')
local page = require('lazuli.views.step_page')
local pane = require('lazuli.pane')
local ranges = require('lazuli.ranges')
local server = require('lazuli.server')

local M = {}

---@alias lazuli.StepMove 'forward'|'back'|'over'|'call'|'end'|'start'
---@alias lazuli.StepAction lazuli.StepMove|'mode'|'machine'|'fine'|'skip'|'text'|'markdown'

---@class lazuli.StepPlace
---@field mode? lazuli.Mode
---@field machine? string
---@field step integer
---@field fine? boolean
---@field skip? string[]
---@field definitions string[]
---@field machines string[]

---@type lazuli.TermView?
local current

---@type table<lazuli.TermView, lazuli.StepPlace>
local places = setmetatable({}, { __mode = 'k' })

local namespace = vim.api.nvim_create_namespace('lazuli.clause')

---@type integer? The buffer in which a clause is highlighted.
local highlighted

local function clear_clause()
  if highlighted and vim.api.nvim_buf_is_valid(highlighted) then
    vim.api.nvim_buf_clear_namespace(highlighted, namespace, 0, -1)
  end
  highlighted = nil
end

--- Scrolls to it too, in a window that is not the current one.
---@param clause? lsp.Location
local function highlight_clause(clause)
  clear_clause()
  local buffer = clause and vim.uri_to_bufnr(clause.uri)
  local client = buffer and vim.api.nvim_buf_is_loaded(buffer) and server.client(buffer)
  if not (clause and buffer and client) then
    return
  end
  highlighted = buffer
  ranges.highlight(buffer, namespace, clause.range, client.offset_encoding, 'LazuliClause')
  local window, row = vim.fn.bufwinid(buffer), clause.range.start.line + 1
  local is_other = window ~= -1 and window ~= vim.api.nvim_get_current_win()
  if is_other and (row < vim.fn.line('w0', window) or row > vim.fn.line('w$', window)) then
    vim.api.nvim_win_set_cursor(window, { row, 0 })
  end
end

---@async
---@param view lazuli.TermView
---@param change table<string, any> Fields of the request.
---@return lazuli.Step answer
---@return table argument
local function ask(view, change)
  local place = places[view] or { step = 0 }
  local argument = vim.tbl_extend('force', {
    mode = place.mode,
    machine = place.machine,
    step = place.step,
    fine = place.fine,
    skip = place.skip,
    width = pane.width(view.buffer),
  }, change)
  return view:ask('lazuli.step', argument), argument
end

---@async
---@param view lazuli.TermView
---@param change table<string, any>
local function go(view, change)
  local answer, argument = ask(view, change)
  places[view] = {
    mode = answer.mode,
    machine = argument.machine,
    machines = answer.machines,
    step = answer.step,
    fine = argument.fine,
    skip = argument.skip,
    definitions = answer.definitions,
  }
  local notes = argument.fine and { 'fine steps' } or {}
  if argument.skip and #argument.skip > 0 then
    table.insert(notes, 'skipping ' .. table.concat(argument.skip, ', '))
  end
  view:draw(page.lay_out(answer, notes))
  highlight_clause(answer.clause)
end

---@param view lazuli.TermView
local function toggle_skipped(view)
  local skip = places[view].skip or {}
  ---@param name string
  ---@return string
  local function format_item(name)
    return vim.list_contains(skip, name) and name .. ' (skipped)' or name
  end
  local prompt = 'Start again, skipping or no longer skipping'
  vim.ui.select(places[view].definitions, { prompt = prompt, format_item = format_item }, function(name)
    if not name then
      return
    end
    local others = vim.tbl_filter(function(each)
      return each ~= name
    end, skip)
    view:enqueue(function()
      go(view, { skip = #others < #skip and others or { name, unpack(skip) }, step = 0 })
    end)
  end)
end

---@param view lazuli.TermView
---@param format 'text'|'markdown'
local function copy(view, format)
  view:enqueue(function()
    local trace = ask(view, { export = format }).exported
    vim.fn.setreg('"', trace)
    if vim.fn.has('clipboard') == 1 then
      vim.fn.setreg('+', trace)
    end
    vim.notify(('Lazuli: copied the trace as %s.'):format(format == 'text' and 'text' or 'Markdown'))
  end)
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
  elseif action == 'skip' then
    return toggle_skipped(view)
  elseif action == 'text' or action == 'markdown' then
    return copy(view, action)
  end
  view:enqueue(function()
    local place = places[view]
    local changes = {
      forward = { move = 'forward', step = place.step + further },
      back = { move = 'back', step = math.max(place.step - further, 0) },
      start = { step = 0 },
      fine = { step = 0, fine = not place.fine },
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
  i = 'fine',
  x = 'skip',
  t = 'text',
  d = 'markdown',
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
    status = '[f]orward [b]ack [o]ver [c]all [e]nd [s]tart f[i]ne [x]skip [t]ext mark[d]own [w]hnf [m]achine [q]uit%<',
    on_blank = clear_clause,
    keys = keys,
    refresh = function(view)
      go(view, {})
    end,
  }, call, current)
end

return M
