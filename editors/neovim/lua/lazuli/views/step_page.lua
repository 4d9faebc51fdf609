--- Lays out the server's answer to `lazuli.step` as lines of text.
local pane = require('lazuli.pane')

local M = {}

---@class lazuli.SubStack
---@field text string
---@field end integer The number of the innermost binder in scope, or 0 for the top level.
---@field isActive boolean Whether the next stack is this one.

---@class lazuli.Binder
---@field number integer
---@field name string
---@field kind 'open'|'paired'|'recursive'
---@field type? string
---@field isEvaluated? boolean
---@field value? lazuli.SubStack

---@class lazuli.Stack
---@field context lazuli.Binder[]
---@field head { kind: string, text: string, binder?: integer, scrutinee?: lazuli.SubStack }
---@field pending lazuli.SubStack[]
---@field end integer
---@field skipped integer

---@class lazuli.TraceLine
---@field step integer
---@field segments { text: string, isRedex: boolean, isReduct: boolean }[]
---@field next? { text: string }

---@class lazuli.Step
---@field source string
---@field mode lazuli.Mode
---@field step integer
---@field status 'running'|'value'|'paused'|'error'
---@field message? string
---@field term { before: string, redex: string, after: string }
---@field rule? string
---@field next? string
---@field redex? string
---@field clause? lsp.Location The one that the next step uses.
---@field trace lazuli.TraceLine[] The latest steps, ending with this one.
---@field exported? string
---@field definitions string[]
---@field stacks lazuli.Stack[]
---@field state? string
---@field machine string
---@field machines string[]

local status_notes = { running = '', value = ' · done', paused = ' · paused', error = ' · failed' }
local mode_names = { nf = 'normal form', whnf = 'weak head normal form' }
local progress_notes = { [true] = ', evaluated', [false] = ', unevaluated' }

---@param binder integer
---@return string
local function pointer(binder)
  return '↑' .. (binder == 0 and 'top' or binder)
end

---@param label string
---@param text string
---@param note? string
---@param sub? lazuli.SubStack
---@return lazuli.Line
local function stack_row(label, text, note, sub)
  return pane.lines('', {
    { sub and sub.isActive and '▶' or ' ', 'LazuliHint' },
    { ('%6s '):format(label), 'Comment' },
    { (text:gsub('%s*\n%s*', ' ')) },
    { note and '  ' .. note or '', 'Comment' },
    { sub and '  ' .. pointer(sub['end']) or '', 'LazuliHint' },
  })[1]
end

---@param stack lazuli.Stack
---@param number integer
---@return lazuli.Line[]
local function stack_lines(stack, number)
  local skipped = stack.skipped > 0 and ('  below %d without binders'):format(stack.skipped) or ''
  local lines = pane.lines('', {
    { '\nStack ' .. number, 'LazuliHeading' },
    { skipped, 'Comment' },
    { '  ' .. pointer(stack['end']), 'LazuliHint' },
  })
  for _, binder in ipairs(stack.context) do
    local typed = binder.name .. (binder.type and ' : ' .. binder.type or '')
    local text = typed .. (binder.value and ' = ' .. binder.value.text or '')
    local note = binder.kind .. (progress_notes[binder.isEvaluated] or '')
    table.insert(lines, stack_row(tostring(binder.number), text, note, binder.value))
  end
  local head = stack.head
  table.insert(lines, stack_row('head', head.text, head.kind .. (head.binder and ', binder ' .. head.binder or '')))
  if head.scrutinee then
    table.insert(lines, stack_row('of', head.scrutinee.text, nil, head.scrutinee))
  end
  for _, sub in ipairs(stack.pending) do
    table.insert(lines, stack_row('apply', sub.text, nil, sub))
  end
  return lines
end

---@param line lazuli.TraceLine
---@param redex_highlight string
---@return lazuli.Piece[]
local function pieces_of(line, redex_highlight)
  return vim.tbl_map(function(segment)
    return { segment.text, segment.isRedex and redex_highlight or segment.isReduct and 'LazuliReduct' or nil }
  end, line.segments)
end

---@param line lazuli.TraceLine
---@return lazuli.Line[]
local function earlier_step(line)
  local number = ('%4d  '):format(line.step)
  local lines = pane.lines((' '):rep(#number), pieces_of(line, 'LazuliPastRedex'))
  lines[1].text = number .. lines[1].text:sub(#number + 1)
  table.insert(lines[1].marks, { from = 0, to = #number, highlight = 'LineNr' })
  return vim.list_extend(lines, pane.notice('      ↓ ' .. (line.next and line.next.text or '')))
end

---@param step lazuli.Step
---@param notes string[] How it steps, where that is not as usual.
---@return lazuli.Line[] lines
---@return integer row The last of the present step.
function M.lay_out(step, notes)
  local lines = pane.notice(table.concat({ step.source, 'to ' .. mode_names[step.mode], unpack(notes) }, ' · '))
  ---@param indent string
  ---@param ... lazuli.Piece
  local function add(indent, ...)
    vim.list_extend(lines, pane.lines(indent, { ... }))
  end
  ---@param label string
  ---@param text? string
  ---@param highlight string
  local function labelled(label, text, highlight)
    if text then
      add('  ', { label, 'Comment' }, { text, highlight })
    end
  end

  if #step.trace > 1 then
    add('', { '\nTrace', 'LazuliHeading' })
  end
  for index = 1, #step.trace - 1 do
    vim.list_extend(lines, earlier_step(step.trace[index]))
  end
  add('', { ('\nStep %d%s'):format(step.step, status_notes[step.status]), 'LazuliHeading' })
  vim.list_extend(lines, pane.lines('  ', pieces_of(step.trace[#step.trace], 'LazuliRedex')))
  add('')
  labelled('Next  ', step.next, 'LazuliProse')
  labelled('At    ', step.term.redex == '' and step.redex or nil, 'LazuliRedex')
  labelled('', step.message, step.status == 'error' and 'DiagnosticError' or 'DiagnosticWarn')

  local row = #lines
  if step.state then
    add('', { '\nState of ' .. step.machine, 'LazuliHeading' })
    add('  ', { step.state })
  else
    for number, stack in ipairs(step.stacks) do
      vim.list_extend(lines, stack_lines(stack, number))
    end
  end
  return lines, row
end

return M
