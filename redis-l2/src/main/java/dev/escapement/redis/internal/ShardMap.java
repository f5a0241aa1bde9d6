package dev.escapement.redis.internal;

import io.lettuce.core.RedisURI;
import io.lettuce.core.cluster.SlotHash;
import io.lettuce.core.cluster.models.partitions.ClusterPartitionParser;
import io.lettuce.core.cluster.models.partitions.RedisClusterNode;
import io.lettuce.core.cluster.models.partitions.RedisClusterNode.NodeFlag;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The master of each hash slot, as one node of a cluster has told. It is immutable. */
final class ShardMap {
  private final @Nullable Address[] owners;
  final Set<Address> masters;

  /** The nodes that seem to be up, replicas too. */
  final List<Address> nodes;

  /** Whether the node is cut off from most masters, and so would not hear of a promotion. */
  final boolean isolated;

  private ShardMap(
      @Nullable Address[] owners, Set<Address> masters, List<Address> nodes, boolean isolated) {
    this.owners = owners;
    this.masters = masters;
    this.nodes = nodes;
    this.isolated = isolated;
  }

  /** Reads the reply to {@code CLUSTER NODES}. A lone node does not know its own address. */
  static ShardMap parse(String reply, RedisURI asked) {
    @Nullable Address[] owners = new Address[SlotHash.SLOT_COUNT];
    Set<Address> masters = new HashSet<>();
    List<Address> nodes = new ArrayList<>();
    int failingMasters = 0;
    for (RedisClusterNode node : ClusterPartitionParser.parse(reply)) {
      RedisURI uri = node.getUri() == null && node.is(NodeFlag.MYSELF) ? asked : node.getUri();
      if (uri != null) {
        Address address = new Address(uri.getHost(), uri.getPort());
        boolean failing = node.is(NodeFlag.FAIL) || node.is(NodeFlag.EVENTUAL_FAIL);
        if (!failing) {
          nodes.add(address);
        }
        if (node.is(NodeFlag.UPSTREAM) && !node.hasNoSlots()) {
          node.getSlots().forEach(slot -> owners[slot] = address);
          masters.add(address);
          failingMasters += failing ? 1 : 0;
        }
      }
    }
    return new ShardMap(owners, masters, nodes, 2 * failingMasters > masters.size());
  }

  @Nullable Address ownerOf(int slot) {
    return owners[slot];
  }

  ShardMap with(int slot, Address owner) {
    @Nullable Address[] changed = owners.clone();
    changed[slot] = owner;
    Set<Address> more = new HashSet<>(masters);
    more.add(owner);
    return new ShardMap(changed, more, nodes, isolated);
  }

  boolean hasSameOwners(ShardMap other) {
    return Arrays.equals(owners, other.owners);
  }
}
