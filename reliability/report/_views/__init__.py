"""How each kind of result is shown. Every module here is loaded when a report first needs one."""
