# Puts every cache that stores by value on Redis.
remote:
  uri: ${tck.redis}
  timeout: 20s
  allowedClasses: ["domain.*", "org.jsr107.tck.*"]
defaults: { remote: true }
