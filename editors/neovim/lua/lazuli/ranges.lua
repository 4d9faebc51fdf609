--- Highlighting a range that the server has given.
local M = {}

---@param buffer integer
---@param namespace integer
---@param range lsp.Range
---@param encoding string
---@param highlight string
function M.highlight(buffer, namespace, range, encoding, highlight)
  ---@param position lsp.Position
  ---@return integer
  local function column(position)
    local line = vim.api.nvim_buf_get_lines(buffer, position.line, position.line + 1, false)[1] or ''
    return vim.str_byteindex(line, encoding, position.character, false)
  end
  vim.api.nvim_buf_set_extmark(buffer, namespace, range.start.line, column(range.start), {
    end_row = range['end'].line,
    end_col = column(range['end']),
    hl_group = highlight,
    strict = false,
  })
end

return M
