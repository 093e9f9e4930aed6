-- Works on the open file as a user would, and writes what it saw to seen.json.
local seen = {}

local function await(what, condition)
  assert(vim.wait(60000, condition, 10), "waited in vain for " .. what)
end

local function go_to(word)
  vim.api.nvim_win_set_cursor(0, { 1, 0 })
  assert(vim.fn.search([[\C\<]] .. word, "c") > 0, word)
end

local function rest_of_line()
  return vim.api.nvim_get_current_line():sub(vim.fn.col("."))
end

-- Text that is half typed has errors of its own, which may arrive first.
local function underlined(name)
  local found
  await("an error", function()
    found = vim.diagnostic.get(0)[1]
    return found and found.message:find(name)
  end)
  return vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col)
end

local function session()
  seen.error = underlined("prinln")
  go_to("prinln")
  vim.ui.select = function(items, _, choose) choose(items[1]) end
  vim.lsp.buf.code_action()
  await("the fix", function() return #vim.diagnostic.get(0) == 0 end)

  go_to("twice(2")
  vim.lsp.buf.hover()
  await("the hover", function() return #vim.api.nvim_list_wins() == 2 end)
  local window = vim.api.nvim_list_wins()[2]
  seen.hover = table.concat(vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, true), "\n")
  vim.api.nvim_win_close(window, true)

  local line = vim.fn.line(".")
  vim.lsp.buf.definition()
  await("the jump", function() return vim.fn.line(".") ~= line end)
  seen.definition = rest_of_line()

  vim.lsp.buf.rename("double")
  await("the new name", function() return vim.fn.search("twice", "nw") == 0 end)

  go_to("double(2")
  vim.cmd("normal! 3l")
  local client = 1 -- The only one.
  local at = vim.lsp.util.make_position_params(0, vim.lsp.get_client_by_id(client).offset_encoding)
  local offers = vim.lsp.buf_request_sync(0, "textDocument/completion", at, 60000)[client].result
  seen.completions = vim.tbl_map(function(offer) return offer.label end, offers)

  vim.cmd("normal! f(astrlen(\"𝄞\") + oops + ")
  seen.typed = underlined("oops")
  seen.text = table.concat(vim.fn.getline(1, "$"), "\n") .. "\n"

  vim.lsp.buf.document_symbol()
  local function listed() return vim.list_extend(vim.fn.getqflist(), vim.fn.getloclist(0)) end
  await("the outline", function() return #listed() > 0 end)
  seen.outline = listed()[1].text
end

local ok, failure = xpcall(session, debug.traceback)
vim.fn.writefile({ vim.fn.json_encode(seen) }, "seen.json")
io.stderr:write(failure or "")
vim.cmd(ok and "qall!" or "cquit")
