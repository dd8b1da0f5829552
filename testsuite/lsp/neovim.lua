-- Drives Neovim's own client over the two-file project of lsp.rs. An error leaves it to the caller's `cquit`.

local PATIENCE_MS = 300000

local function expect(actual, expected)
  assert(vim.deep_equal(actual, expected), vim.inspect(actual) .. " is not " .. vim.inspect(expected))
end

local client = vim.lsp.start_client({ name = "bitan", cmd = { vim.env.BITAN, "lsp" }, root_dir = vim.fn.getcwd() })
vim.o.hidden = true
for _, name in ipairs({ "main.c", "share.c" }) do
  vim.cmd("edit " .. name)
  vim.lsp.buf_attach_client(0, client)
end

local function wait_for_diagnostics(count)
  local has_come = vim.wait(PATIENCE_MS, function()
    return #vim.diagnostic.get(0) == count
  end)
  assert(has_come, vim.inspect(vim.diagnostic.get(0)))
end

-- Neovim turns the server's UTF-16 columns into bytes.
wait_for_diagnostics(1)
local alarm = vim.diagnostic.get(0)[1]
local line = vim.fn.getline(alarm.lnum + 1)
expect({ alarm.lnum, line:sub(alarm.col + 1, alarm.end_col) }, { 2, "total / parts" })
expect(alarm.code or alarm.user_data.lsp.code, "division-by-zero")

vim.api.nvim_win_set_cursor(0, { alarm.lnum + 1, alarm.end_col - 1 })
local place = vim.lsp.util.make_position_params(0, "utf-16")
local hover = vim.lsp.buf_request_sync(0, "textDocument/hover", place, PATIENCE_MS)[client].result
expect(vim.split(hover.contents.value, "\n")[2], "parts: [0, 7]")

vim.api.nvim_buf_set_text(0, alarm.lnum, alarm.end_col - #"parts", alarm.lnum, alarm.end_col, { "(parts + 1)" })
wait_for_diagnostics(0)
assert(vim.bo.modified)

vim.cmd("qall!")
