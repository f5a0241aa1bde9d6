package dev.escapement.redis.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.escapement.internal.concurrent.Background;
import io.lettuce.core.AbstractRedisClient;
import io.lettuce.core.ClientOptions;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.SocketOptions;
import io.lettuce.core.SslVerifyMode;
import io.lettuce.core.TimeoutOptions;
import io.lettuce.core.cluster.ClusterClientOptions;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.resource.ClientResources;
import java.net.URI;
import java.net.URLDecoder;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A URI, and the client that Escapement runs for it. No message of this class holds a password.
 * Lettuce's own parser is not used: it takes a list of hosts, or a bad port, for one host's name.
 */
public final class RedisLocation implements ClientSource {
  private static final Pattern URI =
      Pattern.compile(
          "redis(?<tls>s)?(?<kind>-sentinel|-cluster)?://((?<user>[^:/?#]*:)?(?<password>[^/?#]*)@)?"
              + "(?<hosts>[^@/?#]+)(/(?<database>\\d{1,9})?)?(\\?(?<query>[^#]*))?(#(?<master>[^@]+))?");
  private static final Pattern HOST =
      Pattern.compile("(\\[(?<six>[0-9A-Fa-f:.]+)]|(?<name>[\\w.-]+))(:(?<port>\\d{1,5}))?");
  private static final List<String> PARAMETERS =
      List.of("clientName", "logCapacity", "sentinelMasterId", "sentinelPassword", "verifyPeer");
  private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(5);
  private static final int FEWEST_THREADS = 2;

  private final String uri;
  private final String description;
  private final boolean tls;
  private final boolean cluster;
  private final boolean sentinel;
  private final Map<String, String> parameters;
  private final List<RedisURI> servers = new ArrayList<>();

  public static RedisLocation parse(String uri) {
    Matcher parts = URI.matcher(uri);
    require(
        parts.matches(),
        "must be redis[s][-sentinel|-cluster]://[[user]:password@]host[:port],...[/database]"
            + "[?name=value&...][#master], with any / ? # % in the password percent-encoded");
    return new RedisLocation(uri, parts);
  }

  private RedisLocation(String uri, Matcher parts) {
    this.uri = uri;
    tls = parts.group("tls") != null;
    cluster = "-cluster".equals(parts.group("kind"));
    sentinel = "-sentinel".equals(parts.group("kind"));
    parameters = parameters(parts.group("query"));
    List<RedisURI.Builder> hosts = new ArrayList<>();
    for (String host : parts.group("hosts").split(",", -1)) {
      hosts.add(host(host));
    }
    description = uri.substring(0, uri.indexOf("://") + 3) + parts.group("hosts");
    require(
        cluster || sentinel || hosts.size() == 1,
        "can have several hosts only with redis-sentinel:// or redis-cluster://");
    String master = parts.group("master");
    master = master == null ? parameters.get("sentinelMasterId") : decode(master);
    require(sentinel == (master != null), "must end in #master with Sentinel, and only then");
    int database = parts.group("database") == null ? 0 : Integer.parseInt(parts.group("database"));
    require(!cluster || database == 0, "can only name database 0 on a cluster");
    for (RedisURI.Builder server : sentinel ? List.of(behind(hosts, master)) : hosts) {
      servers.add(authenticate(server.withDatabase(database), parts).build());
    }
  }

  private static void require(boolean condition, String rule) {
    if (!condition) {
      throw new IllegalArgumentException("the uri of Redis " + rule);
    }
  }

  private static String decode(String text) {
    require(!text.matches("(?s).*%(?!\\p{XDigit}{2}).*"), "must have %25 for a percent sign");
    return URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
  }

  private static Map<String, String> parameters(@Nullable String query) {
    Map<String, String> parameters = new HashMap<>();
    for (String pair : query == null || query.isEmpty() ? new String[0] : query.split("&", -1)) {
      String[] halves = pair.split("=", 2);
      require(
          halves.length == 2 && PARAMETERS.contains(halves[0]),
          "can only have the parameters " + PARAMETERS + ", each with a value");
      parameters.put(halves[0], decode(halves[1]));
    }
    require(
        parameters.getOrDefault("logCapacity", "1").matches("[1-9]\\d{0,8}"),
        "needs a positive number as its logCapacity");
    require(
        parameters.getOrDefault("verifyPeer", "FULL").matches("NONE|CA|FULL"),
        "needs FULL, CA or NONE as its verifyPeer");
    return parameters;
  }

  private RedisURI.Builder host(String text) {
    Matcher host = HOST.matcher(text);
    require(host.matches(), "must give each server as host or host:port");
    int usual = sentinel ? RedisURI.DEFAULT_SENTINEL_PORT : RedisURI.DEFAULT_REDIS_PORT;
    int port = host.group("port") == null ? usual : Integer.parseInt(host.group("port"));
    require(port > 0 && port <= 0xFFFF, "needs ports from 1 to 65535");
    String name = host.group("six") == null ? host.group("name") : host.group("six");
    return configure(RedisURI.Builder.redis(name, port));
  }

  private RedisURI.Builder behind(List<RedisURI.Builder> sentinels, @Nullable String master) {
    RedisURI.Builder server = RedisURI.builder().withSentinelMasterId(master);
    String password = parameters.get("sentinelPassword");
    for (RedisURI.Builder each : sentinels) {
      server.withSentinel(
          (password == null ? each : each.withPassword(password.toCharArray())).build());
    }
    return configure(server);
  }

  private RedisURI.Builder configure(RedisURI.Builder server) {
    String usual = "escapement-" + ProcessHandle.current().pid() + "-tier";
    return server
        .withClientName(parameters.getOrDefault("clientName", usual))
        .withTimeout(CONNECT_TIMEOUT)
        .withSsl(tls)
        .withVerifyPeer(SslVerifyMode.valueOf(parameters.getOrDefault("verifyPeer", "FULL")));
  }

  private static RedisURI.Builder authenticate(RedisURI.Builder server, Matcher parts) {
    String user = parts.group("user");
    String password = parts.group("password");
    if (user != null && user.length() > 1) {
      return server.withAuthentication(
          decode(user.substring(0, user.length() - 1)), decode(password));
    }
    return password == null || password.isEmpty()
        ? server
        : server.withPassword(decode(password).toCharArray());
  }

  public OptionalInt logCapacity() {
    String records = parameters.get("logCapacity");
    return records == null ? OptionalInt.empty() : OptionalInt.of(Integer.parseInt(records));
  }

  List<RedisURI> servers() {
    return servers;
  }

  @Override
  public Use start() {
    AbstractRedisClient client = Background.callDetached(this::newClient);
    return new Use(() -> client, () -> stop(client));
  }

  /** Reconnecting and deadlines are left to the {@link Connector} and the cache. */
  private AbstractRedisClient newClient() {
    ClientResources resources =
        ClientResources.builder()
            .ioThreadPoolSize(FEWEST_THREADS)
            .computationThreadPoolSize(FEWEST_THREADS)
            .threadFactoryProvider(pool -> body -> Background.newThread(pool, body))
            .build();
    ClientOptions options =
        ClientOptions.builder()
            .autoReconnect(false)
            .timeoutOptions(TimeoutOptions.create())
            .socketOptions(
                SocketOptions.builder().connectTimeout(CONNECT_TIMEOUT).keepAlive(true).build())
            .build();
    if (cluster) {
      RedisClusterClient client = RedisClusterClient.create(resources, servers);
      client.setOptions(ClusterClientOptions.builder(options).build());
      return client;
    }
    RedisClient client = RedisClient.create(resources, servers.get(0));
    client.setOptions(options);
    return client;
  }

  private static void stop(AbstractRedisClient client) {
    try {
      client.shutdownAsync(0, 1, TimeUnit.SECONDS).join();
    } finally {
      client.getResources().shutdown(0, 1, TimeUnit.SECONDS).awaitUninterruptibly(2000);
    }
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof RedisLocation location && uri.equals(location.uri);
  }

  @Override
  public int hashCode() {
    return uri.hashCode();
  }

  @Override
  public String toString() {
    return description;
  }
}
