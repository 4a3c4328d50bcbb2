"""The site's rows at work: which are in force, what their words test, and how each starts and ends.

The rest of the core asks only which actions stand. No action can clear a signal, end a lock or lift a barrier
against one: each either restricts, or calls for something that the fixed rules may still withhold.
"""
