open module consumer {
  requires dev.escapement.hazelcast;
  requires dev.escapement.range;
}
