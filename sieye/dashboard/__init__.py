"""The dashboard's frame: server, access, each visitor's study and jobs, the sidebar, and the pages' parts."""
