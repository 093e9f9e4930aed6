local client
vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = { "*.abs", "*.cog" },
  callback = function(event)
    vim.bo[event.buf].filetype = event.file:sub(-3)
    vim.bo[event.buf].commentstring = "// %s"
    local config = { name = "cogrt", cmd = { "cogrt", "lsp" }, root_dir = vim.fn.getcwd() }
    if vim.lsp.start then
      vim.lsp.start(config, { bufnr = event.buf })
    else -- Neovim 0.7
      client = client or vim.lsp.start_client(config)
      vim.lsp.buf_attach_client(event.buf, client)
    end
  end,
})
