--- A window about one term, which is refreshed by edits elsewhere and closed by an edit to it.
local changes = require('lazuli.views.changes')
local pane = require('lazuli.pane')
local selection = require('lazuli.selection')
local server = require('lazuli.server')

---@class lazuli.TermPage
---@field name string
---@field status string The window's status line.
---@field is_wide? boolean Whether it always opens below.
---@field keys table<string, { [1]: fun(), desc: string }>
---@field refresh fun(view: lazuli.TermView) Asks again, and draws.
---@field on_blank? fun() What was drawn is no longer true, or is gone.

---@class lazuli.TermView
---@field is_closed boolean
---@field buffer? integer Made when there is first something to show.
---@field private page lazuli.TermPage
---@field private source integer The buffer that holds the term.
---@field private subject { uri: string, range?: lsp.Range, target?: string }
---@field private group integer
---@field private queue fun()[] The first is running. An edit replaces the queue, which drops late answers.
---@field private row? integer Where the cursor was before the window was blanked.
---@field private tick integer The `b:changedtick` of the source when the range was taken.
local View = {}
View.__index = View

--- Takes an Ex command's range, or without one the directive at the cursor.
---@param page lazuli.TermPage
---@param call vim.api.keyset.create_user_command.command_args|{ selected: lsp.Range } Or that of a code action.
---@param previous? lazuli.TermView The view that this one replaces.
---@return lazuli.TermView?
function View.open(page, call, previous)
  local client = server.require_client()
  if not client then
    return previous
  end
  local cursor = server.cursor(client)
  local range = call.selected
    or call.range > 0 and selection.of_command(call, client.offset_encoding)
    or { start = cursor.position, ['end'] = cursor.position }
  if previous then
    previous:close()
  end
  local view = setmetatable({
    is_closed = false,
    page = page,
    source = vim.api.nvim_get_current_buf(),
    subject = { uri = cursor.uri, range = range },
    group = vim.api.nvim_create_augroup('lazuli.' .. page.name, {}),
    queue = {},
    tick = vim.b.changedtick,
  }, View)
  local function refresh()
    view:enqueue(function()
      page.refresh(view)
    end)
  end
  changes.follow(view.group, function()
    view:forget()
  end, refresh)
  refresh()
  return view
end

--- Runs `work` after the work before it, so that no quick key is lost. It may call `ask`.
---@param work fun()
function View:enqueue(work)
  if self.is_closed then
    return
  end
  local queue = self.queue
  table.insert(queue, work)
  if #queue == 1 then
    coroutine.wrap(function()
      while queue[1] and queue == self.queue do
        queue[1]()
        table.remove(queue, 1)
      end
    end)()
  end
end

--- Waits for an answer about the term. Unless that is there and still true, this never returns.
---@async
---@param command string
---@param argument table
---@return table
function View:ask(command, argument)
  local queue, thread = self.queue, coroutine.running()
  ---@param message string
  local function fail(message)
    if queue ~= self.queue then
      return
    elseif self.buffer then
      self.queue = {}
      pane.draw(self.buffer, pane.notice(message))
    else
      self:close(message)
    end
  end
  ---@param answer? { target: string }
  local function receive(answer)
    if queue ~= self.queue then
      return
    elseif answer then
      self.subject = { uri = self.subject.uri, target = answer.target }
      assert(coroutine.resume(thread, answer))
    elseif self.subject.target then
      self:close(("the %s window closed, because its term's declaration was edited."):format(self.page.name))
    else
      self:close('there is no term here. Select one, or put the cursor in a directive.')
    end
  end
  local client = server.client(self.source)
  if client then
    server.execute(client, command, vim.tbl_extend('error', self.subject, argument), receive, function(failure)
      fail(failure.message)
    end)
  else
    self:close(('the %s window closed, because its file has no server.'):format(self.page.name))
  end
  return coroutine.yield()
end

---@param lines lazuli.Line[]
---@param row? integer Where to put the cursor.
function View:draw(lines, row)
  if not self.buffer then
    self:create_window()
  end
  pane.draw(self.buffer, lines)
  row, self.row = row or self.row, nil
  local window = vim.fn.bufwinid(self.buffer)
  if row and window ~= -1 then
    vim.api.nvim_win_set_cursor(window, { math.min(row, #lines), 0 })
  end
end

---@param reason? string
function View:close(reason)
  if self.is_closed then
    return
  end
  self:release()
  if self.buffer then
    vim.api.nvim_buf_delete(self.buffer, { force = true })
  end
  if reason then
    vim.notify('Lazuli: ' .. reason)
  end
end

---@private
function View:release()
  self.is_closed, self.queue = true, {}
  vim.api.nvim_del_augroup_by_id(self.group)
  if self.page.on_blank then
    self.page.on_blank()
  end
end

---@private
function View:forget()
  self.queue = {}
  if self.page.on_blank then
    self.page.on_blank()
  end
  if self.buffer then
    self.row = self.row or vim.fn.line('.', vim.fn.bufwinid(self.buffer))
    self.row = self.row > 0 and self.row or nil
    pane.draw(self.buffer, pane.notice('…'))
  elseif vim.fn.getbufvar(self.source, 'changedtick') ~= self.tick then
    -- Unlike a target, a range does not follow edits.
    self:close('the file changed meanwhile. Try again.')
  end
end

---@private
function View:create_window()
  self.buffer = pane.create(self.page.name)
  for keys, action in pairs(self.page.keys) do
    vim.keymap.set('n', keys, action[1], { buffer = self.buffer, nowait = true, desc = action.desc })
  end
  vim.api.nvim_create_autocmd('BufWipeout', {
    group = self.group,
    buffer = self.buffer,
    callback = function()
      self:release()
    end,
  })
  local is_beside = vim.fn.winwidth(0) >= 110 and not self.page.is_wide
  local window = pane.open(self.buffer, { split = is_beside and 'right' or 'below' }, self.page.status)
  -- A slow answer must not take the cursor from someone who has begun to type.
  if vim.fn.mode() == 'n' then
    vim.api.nvim_set_current_win(window)
  end
end

return View
