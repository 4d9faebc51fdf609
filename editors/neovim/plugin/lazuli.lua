if vim.g.loaded_lazuli then
  return
end
vim.g.loaded_lazuli = true

if vim.fn.has('nvim-0.11') == 0 then
  vim.notify('Lazuli needs Neovim 0.11 or later.', vim.log.levels.WARN)
  return
end

vim.lsp.enable('lazuli')

vim.api.nvim_create_autocmd('LspAttach', {
  group = vim.api.nvim_create_augroup('lazuli', {}),
  desc = 'Show the results and hole types of Lazuli files',
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if client and client.name == 'lazuli' and require('lazuli.options').get('hints') then
      vim.lsp.inlay_hint.enable(true, { bufnr = event.buf })
    end
  end,
})

vim.api.nvim_create_user_command('Lazuli', function(call)
  require('lazuli.commands').run(call)
end, {
  nargs = 1,
  range = true,
  bar = true,
  desc = 'Evaluate, step, watch, show goals and move between holes',
  complete = function(prefix)
    return require('lazuli.commands').complete(prefix)
  end,
})

for name, mode in pairs({ eval = 'nf', whnf = 'whnf' }) do
  vim.keymap.set({ 'n', 'x' }, ('<Plug>(lazuli-%s)'):format(name), function()
    return require('lazuli.evaluation').operator(mode)
  end, { expr = true, desc = 'Lazuli: ' .. name })
end

for _, name in ipairs({ 'step', 'unfold', 'compare' }) do
  local plug = ('<Plug>(lazuli-%s)'):format(name)
  vim.keymap.set('x', plug, (':Lazuli %s<CR>'):format(name), { silent = true, desc = 'Lazuli: ' .. name })
end

-- stylua: ignore
local plain_subcommands = {
  'result', 'continue', 'cancel', 'clear', 'goals', 'next-hole', 'previous-hole', 'unfold', 'watch', 'unwatch',
  'step', 'step-forward', 'step-back', 'step-over', 'step-call', 'step-end', 'step-start', 'step-machine', 'compare',
  'step-fine', 'step-skip', 'step-text', 'step-markdown', 'goals-form', 'goals-implicits', 'goals-pin',
}
for _, name in ipairs(plain_subcommands) do
  local plug = ('<Plug>(lazuli-%s)'):format(name)
  vim.keymap.set('n', plug, ('<Cmd>Lazuli %s<CR>'):format(name), { desc = 'Lazuli: ' .. name })
end

vim.api.nvim_set_hl(0, 'LazuliHint', { default = true, link = 'DiagnosticHint' })
vim.api.nvim_set_hl(0, 'LazuliHeading', { default = true, link = 'Title' })
vim.api.nvim_set_hl(0, 'LazuliRedex', { default = true, link = 'Search' })
vim.api.nvim_set_hl(0, 'LazuliPastRedex', { default = true, underline = true })
vim.api.nvim_set_hl(0, 'LazuliReduct', { default = true, link = 'DiffAdd' })
vim.api.nvim_set_hl(0, 'LazuliClause', { default = true, link = 'DiffText' })
vim.api.nvim_set_hl(0, 'LazuliProse', { default = true, link = 'Normal' })
vim.api.nvim_set_hl(0, 'LazuliUnforced', { default = true, link = 'NonText' })
vim.api.nvim_set_hl(0, 'LazuliCount', { default = true, link = 'DiagnosticInfo' })
