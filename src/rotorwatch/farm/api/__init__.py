"""The methods of `Farm`, a file a subject.

Each imports its libraries when it is called, so that reading the status stays quick.
"""
