if vim.b.did_indent then
  return
end
vim.b.did_indent = true

vim.bo.indentexpr = "v:lua.require'lazuli.indent'.of_line(v:lnum)"
vim.bo.indentkeys = '!^F,o,O,0<Bar>,0#,0=where,0=in '
vim.b.undo_indent = 'setlocal indentexpr< indentkeys<'
