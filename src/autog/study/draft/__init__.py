"""A commented first config, from a user's files as they are.

Only what joins the files is guessed. The roles are left blank, so a draft cannot run unread.
"""
