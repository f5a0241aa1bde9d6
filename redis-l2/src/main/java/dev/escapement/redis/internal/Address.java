package dev.escapement.redis.internal;

/** A server, as a Sentinel or a node of a cluster names it. */
record Address(String host, int port) {}
