if vim.b.did_ftplugin or vim.fn.has('nvim-0.11') == 0 then
  return
end
vim.b.did_ftplugin = true

local options = require('lazuli.options')

vim.bo.commentstring = '-- %s'
vim.bo.comments = 's1fl:{-,mb:-,ex:-},:-- |,:--'
vim.bo.expandtab = true
vim.bo.shiftwidth = 2
vim.bo.softtabstop = 2
vim.opt_local.iskeyword:append("'")
-- What follows a `-- |` comment is its definition, so a new line does not go on with the comment.
vim.opt_local.formatoptions:remove({ 't', 'r', 'o' })
vim.opt_local.formatoptions:append('cql')
-- Colour schemes make inlay hints faint, but here they are what the reader came for.
vim.opt_local.winhighlight:append({ LspInlayHint = 'LazuliHint' })

local undo = {
  'setlocal commentstring< comments< expandtab< shiftwidth< softtabstop< iskeyword< formatoptions<',
  'setlocal winhighlight-=LspInlayHint:LazuliHint',
}

local default_keys = {
  { '<LocalLeader>e', 'eval', modes = { 'n', 'x' } },
  { '<LocalLeader>w', 'whnf', modes = { 'n', 'x' } },
  { '<LocalLeader>r', 'result' },
  { '<LocalLeader>c', 'continue' },
  { '<LocalLeader>s', 'cancel' },
  { '<LocalLeader>x', 'clear' },
  { '<LocalLeader>g', 'goals' },
  { '<LocalLeader>t', 'step', modes = { 'n', 'x' } },
  { '<LocalLeader>u', 'unfold', modes = { 'n', 'x' } },
  { '<LocalLeader>d', 'watch' },
  { '<LocalLeader>D', 'unwatch' },
  { ']?', 'next-hole' },
  { '[?', 'previous-hole' },
}

if options.get('keys') then
  for _, key in ipairs(default_keys) do
    local keys, name = key[1], key[2]
    local plug = ('<Plug>(lazuli-%s)'):format(name)
    for _, mode in ipairs(key.modes or { 'n' }) do
      if vim.fn.hasmapto(plug, mode) == 0 then
        vim.keymap.set(mode, keys, plug, { buffer = true, desc = 'Lazuli: ' .. name })
        table.insert(undo, ("silent! execute '%sunmap <buffer> %s'"):format(mode, keys))
      end
    end
  end
end

if options.get('unicode') then
  require('lazuli.unicode').attach()
  table.insert(undo, [[call v:lua.require'lazuli.unicode'.detach()]])
end

vim.b.undo_ftplugin = table.concat(undo, ' | ')

require('lazuli.server').name_if_unnamed()
require('lazuli.server').warn_if_missing()
