--- One term on every machine.
local View = require('lazuli.views.term')

local M = {}

---@class lazuli.Comparison
---@field rows { status: 'value'|'paused'|'error' }[]
---@field legend { term: string, meaning: string }[]
---@field table string[] A title, an empty line, the heading, and a line for each row.

local highlights = { value = 'LazuliProse', paused = 'DiagnosticWarn', error = 'DiagnosticError' }

---@type lazuli.TermView?
local current

---@async
---@param view lazuli.TermView
local function refresh(view)
  local answer = view:ask('lazuli.compare', {}) --[[@as lazuli.Comparison]]
  local lines = {}
  for index, text in ipairs(answer.table) do
    local row = answer.rows[index - (#answer.table - #answer.rows)]
    table.insert(lines, { text = text, highlight = row and highlights[row.status] or 'Comment' })
  end
  table.insert(lines, { text = '' })
  for _, entry in ipairs(answer.legend) do
    local padding = (' '):rep(10 - vim.fn.strdisplaywidth(entry.term))
    table.insert(lines, { text = entry.term .. padding .. entry.meaning, highlight = 'Comment' })
  end
  view:draw(lines)
end

---@param call vim.api.keyset.create_user_command.command_args|{ selected: lsp.Range }
function M.open(call)
  local page = { name = 'compare', status = '[q]uit', keys = {}, refresh = refresh, is_wide = true }
  current = View.open(page, call, current)
end

return M
