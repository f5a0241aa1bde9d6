memory: 64MB
defaults: { hitRateCurve: true }
templates:
  - { match: "com.example.*", maximumMemory: 1.5 MiB }
caches:
  shared: { expireAfterWrite: 10m }
  pictures: { maximumMemory: 200MB, hitRateCurve: false }
  counted: { maximumSize: 500 }
