--- Lays out the server's answer to `lazuli.goals` as lines of text.
local M = {}

---@class lazuli.Binding
---@field name string
---@field type? string
---@field value? string

---@class lazuli.Hole
---@field name string With its `?`.
---@field type? string
---@field range lsp.Range

---@class lazuli.Goal: lazuli.Hole
---@field scope lazuli.Binding[]
---@field cases? string[] Those that reach its clause, each with its own goal.

---@class lazuli.Term
---@field text string
---@field type? string
---@field status 'value'|'paused'|'error'
---@field value? string

---@class lazuli.Goals
---@field goal? lazuli.Goal
---@field expected? string
---@field problems { severity: 'error'|'warning', message: string }[]
---@field result? { status: 'value'|'paused'|'error', value: string }
---@field scope lazuli.Binding[]
---@field term? lazuli.Term
---@field holes lazuli.Hole[]

---@class lazuli.GoalsLine: lazuli.Line
---@field hole? lazuli.Hole Where the line leads.

local status_marks = { value = '=', paused = '⏸', error = '✗' }

--- Untyped files have no types, and most variables have no value.
---@param subject string
---@param type_text? string
---@param value? string
---@return string
local function judgement(subject, type_text, value)
  local typed = type_text and type_text ~= '' and ' : ' .. type_text or ''
  if typed:find('\n') then
    typed = (' :\n' .. type_text):gsub('\n', '\n  ')
  end
  return subject .. typed .. (value and ' = ' .. value or '')
end

---@param goals lazuli.Goals
---@return lazuli.GoalsLine[]
function M.lay_out(goals)
  local lines = {} ---@type lazuli.GoalsLine[]
  ---@param text string
  local function heading(text)
    if #lines > 0 then
      table.insert(lines, { text = '' })
    end
    table.insert(lines, { text = text, highlight = 'LazuliHeading' })
  end
  ---@param text string
  ---@param hole? lazuli.Hole
  local function entry(text, hole)
    for part in vim.gsplit(text, '\n') do
      table.insert(lines, { text = '  ' .. part, hole = hole })
    end
  end

  ---@param term lazuli.Term
  local function at_cursor(term)
    heading('At the cursor')
    entry(judgement(term.text, term.type))
    if term.value and term.value ~= term.text then
      entry(status_marks[term.status] .. ' ' .. term.value)
    end
  end

  for index, problem in ipairs(goals.problems) do
    if index == 1 then
      heading('Problems')
    end
    local highlight = problem.severity == 'error' and 'DiagnosticError' or 'DiagnosticWarn'
    for part in vim.gsplit(problem.message, '\n') do
      table.insert(lines, { text = '  ' .. part, highlight = highlight })
    end
  end
  if goals.result then
    heading('Result')
    entry(status_marks[goals.result.status] .. ' ' .. goals.result.value:gsub('\n', '\n  '))
  end
  if goals.expected then
    heading('Expected type')
    entry(goals.expected)
  end

  local goal, term = goals.goal, goals.term
  if goal then
    heading('Goal')
    entry(judgement(goal.name, goal.type))
    if goal.cases then
      heading('Case by case')
      for _, case in ipairs(goal.cases) do
        entry(case)
      end
    end
  elseif term then
    at_cursor(term)
  end

  local scope = goal and goal.scope or goals.scope
  if #scope > 0 then
    heading('In scope')
    for _, binding in ipairs(scope) do
      entry(judgement(binding.name, binding.type, binding.value))
    end
  end

  -- The goal is the clause's nearest hole, so the cursor may be on something else.
  if goal and term then
    at_cursor(term)
  end

  if #goals.holes > 0 or #goals.problems == 0 then
    heading(#goals.holes == 0 and 'No holes' or ('Holes (%d)'):format(#goals.holes))
  end
  for _, hole in ipairs(goals.holes) do
    entry(judgement(hole.name, hole.type), hole)
  end
  return lines
end

return M
