vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = "*.dag",
  callback = function(event)
    vim.bo[event.buf].filetype = "dag"
    vim.bo[event.buf].commentstring = "// %s"
    vim.bo[event.buf].syntax = "c" -- Close enough for comments, text and numbers.
    _G.dagc_client = _G.dagc_client or (vim.lsp.start or vim.lsp.start_client)({ name = "dagc", cmd = { "dagc", "lsp" } })
    vim.lsp.buf_attach_client(event.buf, _G.dagc_client)
  end,
})
