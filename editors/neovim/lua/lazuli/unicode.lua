--- Unicode input: `\to` becomes `→` once the word is finished.
---
--- A Vim abbreviation cannot be a backslash and a word. So the word alone is the abbreviation, and
--- it expands to itself unless a backslash stands before it.
local M = {}

local table_file = vim.api.nvim_get_runtime_file('lua/lazuli/abbreviations.json', false)[1]

--- The VS Code extension bundles the same file.
---@type table<string, string>
local symbols = vim.json.decode(table.concat(vim.fn.readfile(table_file)))

---@param line_start string
---@return boolean
local function ends_inside_string(line_start)
  local _, quotes = line_start:gsub('\\.', ''):gsub('"', '')
  return quotes % 2 == 1
end

---@param name string
---@return string keys
local function expand(name)
  local typed = vim.api.nvim_get_current_line():sub(1, vim.fn.col('.') - 1)
  -- `\alpha. e` is a function, and `"\to"` holds a tab.
  if not vim.endswith(typed, '\\' .. name) or vim.v.char == '.' or ends_inside_string(typed) then
    return name
  end
  return '<BS>' .. symbols[name]
end

function M.attach()
  for name in pairs(symbols) do
    vim.keymap.set('ia', name, function()
      return expand(name)
    end, { buffer = true, expr = true, desc = symbols[name] })
  end
end

function M.detach()
  for name in pairs(symbols) do
    pcall(vim.keymap.del, 'ia', name, { buffer = true })
  end
end

return M
