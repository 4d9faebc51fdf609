--- The demand of the watched directive, in every visible file. Live values come with the hover.
local changes = require('lazuli.views.changes')
local ranges = require('lazuli.ranges')
local server = require('lazuli.server')

local M = {}

---@class lazuli.Demand
---@field status 'value'|'paused'|'error'
---@field unforced lsp.Range[]
---@field definitions { name: string, range: lsp.Range, calls: integer, steps: integer }[]

local namespace = vim.api.nvim_create_namespace('lazuli.watch')
local status_notes = { value = '', paused = ' (paused)', error = ' (failed)' }
local source_width = 40

---@type { source: string, client: vim.lsp.Client }?
local watched
--- Counts refreshes, so that a late answer is dropped.
local turn = 0
--- The buffer of the line in the corner that says what is watched.
local banner = -1

---@param note string
local function announce(note)
  -- No window can open or close while the command-line window is there.
  if vim.fn.getcmdwintype() ~= '' then
    return
  end
  for _, window in ipairs(vim.fn.win_findbuf(banner)) do
    vim.api.nvim_win_close(window, true)
  end
  if not watched then
    return
  end
  local source = watched.source:gsub('%s+', ' ')
  local cut = vim.fn.strchars(source) > source_width and vim.fn.strcharpart(source, 0, source_width) .. '…' or source
  local text = (' Watching %s%s · :Lazuli unwatch '):format(cut, (note:gsub('\n', ' ')))
  banner = vim.api.nvim_buf_is_loaded(banner) and banner or vim.api.nvim_create_buf(false, true)
  vim.api.nvim_buf_set_lines(banner, 0, -1, false, { text })
  vim.api.nvim_open_win(banner, false, {
    relative = 'editor',
    anchor = 'SE',
    row = vim.o.lines - vim.o.cmdheight - 1,
    col = vim.o.columns,
    width = vim.fn.strdisplaywidth(text),
    height = 1,
    style = 'minimal',
    border = 'none',
    focusable = false,
    noautocmd = true,
    zindex = 10,
  })
end

local function clear()
  turn = turn + 1
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  end
end

local function finish()
  watched = nil
  vim.api.nvim_create_augroup('lazuli.watch', { clear = true })
  clear()
  announce('')
end

---@param count integer
---@param noun string
---@return string
local function counted(count, noun)
  return ('%d %s%s'):format(count, noun, count == 1 and '' or 's')
end

---@param buffer integer
---@param demand lazuli.Demand
---@param encoding string
local function draw(buffer, demand, encoding)
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  for _, range in ipairs(demand.unforced) do
    ranges.highlight(buffer, namespace, range, encoding, 'LazuliUnforced')
  end
  for _, definition in ipairs(demand.definitions) do
    local text = ('  %s, %s'):format(counted(definition.calls, 'call'), counted(definition.steps, 'step'))
    local mark = { virt_text = { { text, 'LazuliCount' } }, strict = false }
    vim.api.nvim_buf_set_extmark(buffer, namespace, definition.range.start.line, 0, mark)
  end
end

local function refresh()
  if not watched then
    return
  end
  local client = watched.client
  if client:is_stopped() then
    finish()
    return vim.notify('Lazuli: stopped watching, because the server stopped.')
  end
  turn = turn + 1
  local asked = turn
  for buffer in pairs(client.attached_buffers) do
    if #vim.fn.win_findbuf(buffer) > 0 then
      server.execute(client, 'lazuli.demand', { uri = vim.uri_from_bufnr(buffer) }, function(demand)
        if asked ~= turn or not vim.api.nvim_buf_is_loaded(buffer) then
          return
        elseif demand then
          draw(buffer, demand, client.offset_encoding)
          announce(status_notes[demand.status])
        else
          finish()
          vim.notify('Lazuli: stopped watching, because the directive was edited.')
        end
      end, function(failure)
        if asked == turn then
          announce((' (%s)'):format(failure.message))
        end
      end)
    end
  end
end

function M.start()
  local client = server.require_client()
  if not client then
    return
  end
  server.execute(client, 'lazuli.watch', server.cursor(client), function(answer)
    watched = { source = answer.source, client = client }
    local group = vim.api.nvim_create_augroup('lazuli.watch', {})
    changes.follow(group, clear, refresh)
    vim.api.nvim_create_autocmd({ 'BufWinEnter', 'TabEnter', 'VimResized' }, {
      group = group,
      callback = vim.schedule_wrap(refresh),
    })
    clear()
    announce(' …')
    refresh()
  end)
end

function M.stop()
  local client = watched and watched.client
  finish()
  if client then
    server.execute(client, 'lazuli.unwatch', vim.empty_dict())
  end
end

return M
