"""The tool for tables as people have them: two estimators, files, descriptions and reports.

It stands on the paper's package, which never imports it unless a user asks for one of its names.
"""
