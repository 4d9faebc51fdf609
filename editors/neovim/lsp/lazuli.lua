---@type vim.lsp.Config
return {
  cmd = { require('lazuli.server').default_executable(), 'lsp' },
  filetypes = { 'lazuli' },
  root_markers = { 'lazuli.toml' },
  -- Known from the start, a budget also applies to the first evaluations.
  before_init = function(params, config)
    params.initializationOptions = params.initializationOptions or (config.settings or {}).lazuli
  end,
}
