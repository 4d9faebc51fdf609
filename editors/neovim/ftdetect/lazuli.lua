vim.filetype.add({ extension = { lzl = 'lazuli', stt = 'lazuli', lam = 'lazuli' } })
