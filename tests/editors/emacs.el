;; Works on the open file as a user would, and writes what it saw to seen.json.  -*- lexical-binding: t -*-
(require 'imenu)

(defun await (what condition)
  (with-timeout (60 (error "Waited in vain for %s" what))
    (while (not (funcall condition)) (accept-process-output nil 0.02))))

(defun go-to (word)
  (goto-char (point-min))
  (search-forward word)
  (goto-char (match-beginning 0)))

(defun await-errors (count)
  ;; Eglot and Flymake wait for Emacs to be idle, which it never is in a batch.
  (eglot--signal-textDocument/didChange)
  (flymake-start)
  (await "errors" (lambda () (= count (length (flymake-diagnostics))))))

(defun underlined ()
  (await-errors 1)
  (let ((found (car (flymake-diagnostics))))
    (buffer-substring-no-properties (flymake-diagnostic-beg found) (flymake-diagnostic-end found))))

(let (seen hover)
  (cl-flet ((note (key value) (push (cons key value) seen)))
    (switch-to-buffer (current-buffer)) ; Eglot shows a hover only for a buffer in a window.
    (run-hooks 'post-command-hook)
    (await "the server" #'eglot-current-server)
    (note 'error (underlined))
    (go-to "prinln")
    (eglot-code-actions (point) (point) "quickfix" t)
    (await-errors 0)

    (go-to "twice(2")
    (eglot-hover-eldoc-function (lambda (text &rest _) (setq hover text)))
    (await "the hover" (lambda () hover))
    (note 'hover hover)

    (xref-find-definitions "twice")
    (note 'definition (buffer-substring-no-properties (point) (line-end-position)))
    (eglot-rename "double")

    (go-to "ble(2")
    (note 'completions (vconcat (all-completions "dou" (nth 2 (eglot-completion-at-point)))))

    (search-forward "(")
    (insert "strlen(\"𝄞\") + oops + ")
    (note 'typed (underlined))
    (note 'text (buffer-string))
    (note 'outline (format "%s" (eglot-imenu))))
  (eglot-shutdown (eglot-current-server) nil 60)
  (let ((coding-system-for-write 'utf-8))
    (write-region (json-encode seen) nil "seen.json")))
