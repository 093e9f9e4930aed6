;; -*- lexical-binding: t -*-
(require 'eglot)
(define-derived-mode cogrt-mode prog-mode "ABS"
  "Edit ABS and .cog files."
  (setq-local comment-start "// ")
  (modify-syntax-entry ?/ ". 124b")
  (modify-syntax-entry ?* ". 23")
  (modify-syntax-entry ?\n "> b")
  (eglot-ensure))
(add-to-list 'auto-mode-alist '("\\.\\(abs\\|cog\\)\\'" . cogrt-mode))
(add-to-list 'eglot-server-programs '(cogrt-mode "cogrt" "lsp"))
