-- Prints the server's command and the buffer's first inline result, then quits.

---@return string?
local function result()
  for _, shown in ipairs(vim.lsp.inlay_hint.get({ bufnr = 0 })) do
    local label = shown.inlay_hint.label
    local text = type(label) == 'string' and label or label[1].value
    if vim.startswith(text, '=') then
      return text
    end
  end
end

vim.wait(60000, function()
  return result() ~= nil
end)
io.stdout:write(('%s %s'):format(require('lazuli.server').executable(), result()))
vim.cmd.quitall()
