"""Lets others listen in a browser: what is sent, who may have it, the server, and the page.

`share.Share` is the way in. It needs the `share` extra; `address` needs nothing.
"""
