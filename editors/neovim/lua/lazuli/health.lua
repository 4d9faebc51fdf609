--- `:checkhealth lazuli`
local options = require('lazuli.options')
local server = require('lazuli.server')

local M = {}

local function check_executable()
  local executable = server.executable()
  if not executable then
    vim.health.info('The server is started by a function in your configuration')
  elseif vim.fn.executable(executable) == 0 then
    vim.health.error(('Cannot run `%s`'):format(executable), server.install_advice)
  else
    local run = vim.system({ executable, '--version' }, { text = true }):wait(10000)
    if run.code == 0 then
      vim.health.ok(('%s at %s'):format(vim.trim(run.stdout), vim.fn.exepath(executable)))
    else
      vim.health.error(('`%s --version` failed: %s'):format(executable, run.stderr), server.install_advice)
    end
  end
end

function M.check()
  vim.health.start('Lazuli')
  if vim.fn.has('nvim-0.11') == 0 then
    vim.health.error('Neovim 0.11 or later is needed')
    return
  end
  check_executable()
  for _, problem in ipairs(options.problems()) do
    vim.health.warn(problem, 'See :help lazuli-options.')
  end
  vim.health.info(('Servers running: %d'):format(#vim.lsp.get_clients({ name = 'lazuli' })))
  vim.health.info('Log: ' .. vim.lsp.get_log_path())
end

return M
