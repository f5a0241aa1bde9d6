# Puts every cache that stores by value on the tier.
remote:
  clusterName: ${tck.cluster}
  addresses: ${tck.member}
  timeout: 20s
  allowedClasses: ["domain.*", "org.jsr107.tck.*"]
defaults: { remote: true }
