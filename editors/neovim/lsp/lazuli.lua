---@type vim.lsp.Config
return {
  cmd = { require('lazuli.server').default_executable(), 'lsp' },
  filetypes = { 'lazuli' },
  root_markers = { 'lazuli.toml' },
  commands = {
    ['lazuli.compare'] = function(command)
      require('lazuli.views.compare').open({ selected = command.arguments[1].range })
    end,
  },
  on_exit = require('lazuli.server').on_exit,
  -- Known from the start, a budget also applies to the first evaluations.
  before_init = function(params, config)
    params.initializationOptions = params.initializationOptions or (config.settings or {}).lazuli
  end,
}
