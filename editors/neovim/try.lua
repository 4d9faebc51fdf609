-- The whole configuration of the Neovim that `editors/try` opens.
local plugin = vim.fs.dirname(debug.getinfo(1, 'S').source:sub(2))
vim.opt.runtimepath:prepend(plugin)
vim.lsp.config('lazuli', { cmd = { vim.env.LAZULI, 'lsp' } })

vim.o.number = true
vim.o.linebreak = true
vim.o.breakindent = true
vim.o.signcolumn = 'yes'
vim.o.swapfile = false
vim.o.winborder = 'rounded'
vim.o.statusline = [[ %t%m%=%<K hover   \e evaluate   \c continue   \g goals   ]? next hole ]]
vim.api.nvim_set_hl(0, 'LazuliHint', { link = 'DiagnosticWarn' })
vim.diagnostic.config({ virtual_text = { severity = { min = vim.diagnostic.severity.WARN } } })
