package dev.escapement.spring.internal.boot;

import io.lettuce.core.AbstractRedisClient;
import io.lettuce.core.ClientOptions;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisException;
import io.lettuce.core.RedisURI;
import io.lettuce.core.SocketOptions;
import io.lettuce.core.SslOptions;
import io.lettuce.core.cluster.ClusterClientOptions;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.codec.StringCodec;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopInfrastructureBean;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.SslBundles;

/**
 * A Lettuce client made from {@code spring.data.redis}, for an application in which Boot makes none
 * since it lacks Spring Data Redis, or none with a URI. The settings mean what they mean to Boot.
 */
final class RedisSettingsClient implements AopInfrastructureBean, DisposableBean {
  private static final String PREFIX = "spring.data.redis.";
  private static final String REPLICAS = "masterreplica.nodes";
  private static final Duration ROLE_WAIT = Duration.ofSeconds(3);
  private static final Pattern NODE = Pattern.compile("\\[?(.+?)]?:(\\d{1,5})");

  private final Binder binder;
  private final ObjectProvider<SslBundles> bundles;
  private final List<AbstractRedisClient> clients = new ArrayList<>();

  RedisSettingsClient(Binder binder, ObjectProvider<SslBundles> bundles) {
    this.binder = binder;
    this.bundles = bundles;
  }

  private <T> Optional<T> setting(String name, Class<T> type) {
    return Optional.ofNullable(binder.bind(PREFIX + name, type).orElse(null));
  }

  private Optional<String> text(String name) {
    return setting(name, String.class).filter(text -> !text.isEmpty());
  }

  /** Returns what gives the client, or null if nothing says that the application has a Redis. */
  @Nullable Supplier<AbstractRedisClient> find() {
    if (binder.bind("spring.data.redis", Bindable.mapOf(String.class, Object.class)).isBound()
        || binder.bind("escapement.remote.store", String.class).orElse("").equals("redis")) {
      if (listsReplicas()) {
        return masterOf(nodes(REPLICAS));
      }
      AbstractRedisClient made = make();
      clients.add(made);
      return () -> made;
    }
    return null;
  }

  boolean listsReplicas() {
    return !nodes(REPLICAS).isEmpty()
        && nodes("cluster.nodes").isEmpty()
        && text("sentinel.master").isEmpty();
  }

  /** Any of the nodes may be the master, and another may be so later. */
  private Supplier<AbstractRedisClient> masterOf(List<RedisURI.Builder> nodes) {
    Map<RedisClient, RedisURI> servers = new LinkedHashMap<>();
    for (RedisURI.Builder node : nodes) {
      RedisURI uri = complete(node.withDatabase(database()));
      RedisClient client =
          clients.isEmpty()
              ? RedisClient.create(uri)
              : RedisClient.create(clients.get(0).getResources(), uri);
      clients.add(client);
      client.setOptions(options());
      servers.put(client, uri);
    }
    return () -> {
      Map<RedisClient, CompletableFuture<Boolean>> roles = new LinkedHashMap<>();
      servers.forEach((client, uri) -> roles.put(client, isMaster(client, uri)));
      RedisException none = new RedisException("no node of " + PREFIX + REPLICAS + " is a master");
      for (Map.Entry<RedisClient, CompletableFuture<Boolean>> role : roles.entrySet()) {
        try {
          if (role.getValue().join()) {
            return role.getKey();
          }
        } catch (CompletionException unreachable) {
          if (none.getCause() == null) {
            none.initCause(unreachable.getCause());
          }
        }
      }
      throw none;
    };
  }

  private static CompletableFuture<Boolean> isMaster(RedisClient client, RedisURI uri) {
    return client
        .connectAsync(StringCodec.UTF8, RedisURI.builder(uri).withTimeout(ROLE_WAIT).build())
        .toCompletableFuture()
        .thenCompose(
            node ->
                node.async()
                    .info("replication")
                    .toCompletableFuture()
                    .orTimeout(ROLE_WAIT.toMillis(), TimeUnit.MILLISECONDS)
                    .whenComplete(
                        (info, failure) -> {
                          var unused = node.closeAsync();
                        }))
        .thenApply(info -> info.contains("role:master"));
  }

  private int database() {
    return url().map(RedisURI::getDatabase).or(() -> setting("database", Integer.class)).orElse(0);
  }

  private AbstractRedisClient make() {
    ClientOptions options = options();
    List<RedisURI> shards = nodes("cluster.nodes").stream().map(this::complete).toList();
    if (!shards.isEmpty() && text("sentinel.master").isEmpty()) {
      RedisClusterClient cluster = RedisClusterClient.create(shards);
      cluster.setOptions(ClusterClientOptions.builder(options).build());
      return cluster;
    }
    RedisClient server = RedisClient.create(complete(server()));
    server.setOptions(options);
    return server;
  }

  private RedisURI.Builder server() {
    Optional<RedisURI> url = url();
    Optional<String> master = text("sentinel.master");
    if (master.isPresent()) {
      RedisURI.Builder group = RedisURI.builder().withSentinelMasterId(master.get());
      nodes("sentinel.nodes")
          .forEach(node -> group.withSentinel(secure(authenticate(node, "sentinel.")).build()));
      return group.withDatabase(database());
    }
    return RedisURI.Builder.redis(
            url.map(RedisURI::getHost).or(() -> text("host")).orElse("localhost"),
            url.map(RedisURI::getPort)
                .or(() -> setting("port", Integer.class))
                .orElse(RedisURI.DEFAULT_REDIS_PORT))
        .withDatabase(database());
  }

  private Optional<RedisURI> url() {
    Optional<String> url = text("url");
    try {
      if (url.isEmpty() || url.get().matches("rediss?://.+")) {
        return url.map(RedisURI::create);
      }
    } catch (IllegalArgumentException malformed) {
      // Its message would show the password.
    }
    throw new IllegalArgumentException(
        PREFIX + "url must be redis[s]://[[user]:password@]host[:port][/database]");
  }

  private List<RedisURI.Builder> nodes(String name) {
    return binder.bind(PREFIX + name, Bindable.listOf(String.class)).orElse(List.of()).stream()
        .map(
            node -> {
              Matcher parts = NODE.matcher(node);
              if (!parts.matches()) {
                throw new IllegalArgumentException(
                    PREFIX + name + " needs host:port, but has \"" + node + "\"");
              }
              return RedisURI.Builder.redis(parts.group(1), Integer.parseInt(parts.group(2)));
            })
        .toList();
  }

  private RedisURI complete(RedisURI.Builder server) {
    url().ifPresentOrElse(server::withAuthentication, () -> authenticate(server, ""));
    text("client-name").ifPresent(server::withClientName);
    return secure(server).build();
  }

  private RedisURI.Builder authenticate(RedisURI.Builder server, String section) {
    Optional<String> user = text(section + "username");
    text(section + "password")
        .ifPresent(
            password ->
                user.ifPresentOrElse(
                    name -> server.withAuthentication(name, password),
                    () -> server.withPassword(password.toCharArray())));
    return server;
  }

  private RedisURI.Builder secure(RedisURI.Builder server) {
    setting("timeout", Duration.class).ifPresent(server::withTimeout);
    return server.withSsl(
        url().filter(RedisURI::isSsl).isPresent()
            || setting("ssl.enabled", Boolean.class).orElse(text("ssl.bundle").isPresent()));
  }

  private ClientOptions options() {
    ClientOptions.Builder options = ClientOptions.builder();
    setting("connect-timeout", Duration.class)
        .ifPresent(
            wait -> options.socketOptions(SocketOptions.builder().connectTimeout(wait).build()));
    text("ssl.bundle")
        .ifPresent(name -> options.sslOptions(tls(bundles.getObject().getBundle(name))));
    return options.build();
  }

  private static SslOptions tls(SslBundle bundle) {
    SslOptions.Builder tls =
        SslOptions.builder()
            .keyManager(bundle.getManagers().getKeyManagerFactory())
            .trustManager(bundle.getManagers().getTrustManagerFactory());
    Optional.ofNullable(bundle.getOptions().getCiphers()).ifPresent(tls::cipherSuites);
    Optional.ofNullable(bundle.getOptions().getEnabledProtocols()).ifPresent(tls::protocols);
    return tls.build();
  }

  @Override
  public void destroy() {
    // The first has the threads of all.
    for (int index = clients.size() - 1; index >= 0; index--) {
      clients.get(index).shutdown(Duration.ZERO, Duration.ofSeconds(2));
    }
  }
}
