"""How long searches run: on threads or a cluster, with their finished work saved."""
