"""The language server. It asks the compiler's own passes, and never runs a program or imports a foreign module.

`server` speaks the protocol. `workspace` holds the texts, `programs` decides which files belong together, and
`analysis` has the checker survey them. Each other file answers one kind of question from such a survey.
"""
