--- Indentation. It carries meaning, so only a new line or an arm in column 0 is ever moved.
local M = {}

local opens_block =
  vim.regex([[\v(^data>|^record>|<calc>|(<(with|do|then|else|let|letrec|in|where)|[-=]\>|[=→.:(\[{])\s*$)]])

---@param number integer
---@return string
local function code_of(number)
  return (vim.fn.getline(number):gsub('%-%-.*', ''))
end

---@param number integer
---@return integer columns Or -1 to leave the line as it is.
function M.of_line(number)
  local previous = vim.fn.prevnonblank(number - 1)
  local line, above = vim.fn.getline(number), code_of(previous)
  local is_arm = line:match('^%s*|') ~= nil
  if line:match('%S') and not (is_arm and vim.fn.indent(number) == 0) then
    return -1
  end
  if previous == 0 or previous < number - 1 then
    return 0
  end
  -- The definitions of a `where` line up with the first.
  local keyword = above:match('^( +where +)%S')
  local indent = keyword and #keyword or vim.fn.indent(previous)
  if opens_block:match_str(above) or (is_arm and indent == 0) then
    return indent + vim.fn.shiftwidth()
  end
  return indent
end

return M
