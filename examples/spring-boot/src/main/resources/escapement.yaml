# For the two-instance mode, start each instance with SHOP_SHARED=true.
remote:
  clusterName: ${SHOP_CLUSTER:dev}
  addresses: ${SHOP_MEMBERS:127.0.0.1:5701}
  namespace: shop
  timeout: ${SHOP_TIMEOUT:1s}
  allowedClasses: [dev.escapement.examples.shop.Product]
defaults:
  maximumSize: 10_000
  expireAfterWrite: 10m
  statistics: true
  tagger: dev.escapement.examples.shop.Brands.Tags
  remote: ${SHOP_SHARED:false}
caches:
  products:
  offers:
  featured:
  failures: { expireAfterWrite: 1m, remote: false }
