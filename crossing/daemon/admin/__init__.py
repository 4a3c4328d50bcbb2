"""How people and programs reach the daemon: the admin socket and the HTTP port."""
