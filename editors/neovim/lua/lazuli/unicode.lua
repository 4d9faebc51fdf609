--- Unicode input: `\to` becomes `→` once the word is finished.
---
--- A Vim abbreviation cannot be a backslash and a word. So the word alone is the abbreviation, and
--- it expands to itself unless a backslash stands before it.
local M = {}

local table_file = vim.api.nvim_get_runtime_file('lua/lazuli/abbreviations.json', false)[1]

--- The VS Code extension bundles the same file.
---@type table<string, string>
local symbols = vim.json.decode(table.concat(vim.fn.readfile(table_file)))

local group = vim.api.nvim_create_augroup('lazuli.unicode', {})

--- The expansions of this insertion that could yet turn out to be the start of a λ.
---@type { row: integer, column: integer, name: string }[]
local doubtful = {}

local parameters = [[\v^%(\s+%(\k+|\([^()]*\)|\{[^{}]*\}))*\s*]]

---@param text string
---@param pattern string
---@return boolean
local function matches(text, pattern)
  return vim.regex(pattern):match_str(text) ~= nil
end

---@param line_start string
---@return boolean
local function ends_among_parameters(line_start)
  return matches(line_start, [[\v%(λ|\\\k+)%(%([-=]\>|→)@![^.])*$]])
end

---@param line_start string
---@return boolean
local function ends_inside_string(line_start)
  local _, quotes = line_start:gsub('\\.', ''):gsub('"', '')
  return quotes % 2 == 1
end

--- Vim takes a word of one character for an abbreviation only after a space.
---@param name string
---@return boolean
local function is_word(name)
  return name:match('^[%w_][%w_]+$') ~= nil
end

---@param name string
---@return string keys
local function expand(name)
  local typed = vim.api.nvim_get_current_line():sub(1, vim.fn.col('.') - 1)
  if not is_word(name) then
    return ends_inside_string(typed) and '\\' .. name:gsub('<', '<lt>') or symbols[name]
  end
  -- `\alpha. e` is a function, but `λ \alpha. e` has the parameter `α`. `"\to"` holds a tab.
  local ends_lambda = vim.v.char == '.' and not ends_among_parameters(typed:sub(1, -#name - 2))
  if not vim.endswith(typed, '\\' .. name) or ends_lambda or ends_inside_string(typed) then
    return name
  end
  if name ~= 'in' and symbols[name] ~= 'λ' then
    table.insert(doubtful, { row = vim.fn.line('.'), column = #typed - #name - 1, name = name })
  end
  return '<BS>' .. symbols[name]
end

--- Whether `\name` between these two texts begins a λ, as in `\nu x. nu x`.
---@param before string
---@param name string
---@param after string
---@return boolean
local function begins_lambda(before, name, after)
  local is_subscript = vim.startswith(name, '_')
  if ends_among_parameters(before) or (is_subscript and before:match('[^%s([,=]$')) then
    return false
  end
  local is_operand = is_subscript or matches(symbols[name], [[\v^\k]]) or matches(before, [[\v[=(,]\s*$]])
  local is_in_type = matches(before, [[\v:@<!::@![^=]*$]])
  local arrow = before:gsub('||', ''):match('|[^=]*$') and [[-\>]] or [=[[-=]\>]=]
  return matches(after, parameters .. [[\.%(\s|]] .. name .. '>)')
    or (is_operand and not is_in_type and matches(after, parameters .. arrow))
end

--- Takes back the expansions that have turned out to begin a λ. From the right, so columns hold.
local function restore_lambdas()
  for index = #doubtful, 1, -1 do
    local row, column, name = doubtful[index].row, doubtful[index].column, doubtful[index].name
    local line, last = vim.fn.getline(row), column + #symbols[name]
    -- A line that is finished may end in the λ's dot.
    local after = line:sub(last + 1) .. (row ~= vim.fn.line('.') and ' ' or '')
    if line:sub(column + 1, last) == symbols[name] and begins_lambda(line:sub(1, column), name, after) then
      vim.api.nvim_buf_set_text(0, row - 1, column, row - 1, last, { '\\' .. name })
      table.remove(doubtful, index)
      for later = index, #doubtful do
        if doubtful[later].row == row then
          doubtful[later].column = doubtful[later].column + #name + 1 - #symbols[name]
        end
      end
    end
  end
end

--- Lists the symbols, if the cursor is just after a backslash. None is chosen unless the user does it.
local function offer_symbols()
  local typed = vim.api.nvim_get_current_line():sub(1, vim.fn.col('.') - 1)
  if vim.endswith(typed, '\\') and not ends_inside_string(typed .. ' ') then
    local items = {}
    for name, symbol in vim.spairs(symbols) do
      table.insert(items, { word = '\\' .. name, menu = symbol })
    end
    vim.fn.complete(#typed, items)
  end
end

---@param name string
---@return string
local function keys_of(name)
  return is_word(name) and name or '\\' .. name:gsub('<', '<lt>')
end

function M.attach()
  for name in pairs(symbols) do
    vim.keymap.set('ia', keys_of(name), function()
      return expand(name)
    end, { buffer = true, expr = true, desc = symbols[name] })
  end
  vim.opt_local.completeopt = vim.list_extend(vim.opt_global.completeopt:get(), { 'menuone', 'noselect' })
  ---@param events string|string[]
  ---@param callback fun()
  local function on(events, callback)
    vim.api.nvim_create_autocmd(events, { group = group, buffer = 0, callback = callback })
  end
  on({ 'TextChangedI', 'TextChangedP' }, restore_lambdas)
  on('TextChangedI', offer_symbols)
  on('InsertLeave', function()
    restore_lambdas()
    doubtful = {}
  end)
end

function M.detach()
  for name in pairs(symbols) do
    pcall(vim.keymap.del, 'ia', keys_of(name), { buffer = true })
  end
  vim.cmd('setlocal completeopt<')
  vim.api.nvim_clear_autocmds({ group = group, buffer = 0 })
end

return M
