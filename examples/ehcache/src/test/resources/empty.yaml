# No options, so that the example's ehcache.xml does not apply.
