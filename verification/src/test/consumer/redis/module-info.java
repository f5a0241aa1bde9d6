open module consumer {
  requires dev.escapement.redis;
}
