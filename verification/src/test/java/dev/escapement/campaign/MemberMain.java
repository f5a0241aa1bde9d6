package dev.escapement.campaign;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.hazelcast.config.Config;
import com.hazelcast.config.RingbufferConfig;
import com.hazelcast.core.Hazelcast;
import com.hazelcast.core.HazelcastInstance;
import dev.escapement.support.Loopback;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.List;
import java.util.stream.Stream;

/** A member in a JVM of its own. To each line, it answers how many members it is safe among. */
public final class MemberMain {

  private MemberMain() {}

  /** Takes the cluster's name, its port, its public port, and the public ports of all members. */
  public static void main(String[] arguments) {
    List<Integer> ports = Stream.of(arguments).skip(1).map(Integer::valueOf).toList();
    Config config =
        Loopback.member(arguments[0], ports.get(0), ports.get(1), ports.subList(2, ports.size()))
            .setProperty("hazelcast.max.no.heartbeat.seconds", "15")
            .setProperty("hazelcast.heartbeat.interval.seconds", "1")
            .setProperty("hazelcast.merge.first.run.delay.seconds", "3")
            .setProperty("hazelcast.merge.next.run.delay.seconds", "3")
            .addRingBufferConfig(
                new RingbufferConfig("escapement:*").setCapacity(Servers.LOG_CAPACITY));
    HazelcastInstance member = Hazelcast.newHazelcastInstance(config);
    new BufferedReader(new InputStreamReader(System.in, UTF_8))
        .lines()
        .forEach(
            line ->
                System.out.println(
                    member.getPartitionService().isClusterSafe()
                        ? member.getCluster().getMembers().size()
                        : 0));
    Runtime.getRuntime().halt(0);
  }
}
