--- The tooltips of inlay hints, which hold the rest of a long result. Neovim does not show them.
local M = {}

--- Opens the tooltips of the cursor's line in a floating window.
function M.show()
  local line = vim.fn.line('.') - 1
  local lines = {}
  for _, found in ipairs(vim.lsp.inlay_hint.get({ bufnr = 0 })) do
    local tooltip = found.inlay_hint.tooltip
    if tooltip and found.inlay_hint.position.line == line then
      -- A bare string is plain text here, where in a hover it would be Markdown.
      if type(tooltip) == 'string' or tooltip.kind == 'plaintext' then
        tooltip = '    ' .. (tooltip.value or tooltip):gsub('\n', '\n    ')
      end
      vim.lsp.util.convert_input_to_markdown_lines(tooltip, lines)
    end
  end
  if #lines == 0 then
    vim.notify('Lazuli: there is no more to show on this line.')
    return
  end
  vim.lsp.util.open_floating_preview(lines, 'markdown', { focus_id = 'lazuli.result' })
end

return M
