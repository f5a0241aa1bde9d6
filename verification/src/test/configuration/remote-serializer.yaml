remote:
  clusterName: ${sample.cluster}
  addresses: ["${sample.address}"]
  connectWait: 0s
  serializer: dev.escapement.release.Texts
caches:
  inherited: { remote: true }
  own: { remote: { serializer: dev.escapement.release.Texts.Other } }
