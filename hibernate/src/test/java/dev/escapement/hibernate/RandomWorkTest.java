package dev.escapement.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.hibernate.Model.Account;
import jakarta.persistence.PersistenceException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.locks.LockSupport;
import org.hibernate.CacheMode;
import org.hibernate.Session;
import org.hibernate.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledIfSystemProperty;

/** Two nodes update and read the same rows at random, over a tier with uneven delays. */
class RandomWorkTest {
  static final Map<String, String> JCACHE =
      Map.of(
          "hibernate.cache.region.factory_class", "jcache",
          "hibernate.javax.cache.missing_cache_strategy", "create");
  private static final int ROWS = 3;
  private static final int ROUNDS = Integer.getInteger("rounds", 6);
  private static final int NEVER_COMMITTED = -1;
  private static final long BOUND = Node.MAX_STALENESS.toNanos();

  /** A read that the bound does not allow. */
  private static final class StaleRead extends AssertionError {
    StaleRead(String message) {
      super(message);
    }
  }

  /** A balance only grows, and is its row's only mark. */
  private record Commit(long id, int balance, long returned) {}

  private final Queue<Commit> commits = new ConcurrentLinkedQueue<>();
  private long firstRow;

  @Test
  void noReadIsOlderThanTheBoundAndTheNodesEndEqualToTheDatabase() throws Exception {
    run("random", Map.of(), ROUNDS);
  }

  /** It ends at the first stale read, which usually takes some dozen rounds. */
  @Test
  @DisabledIfSystemProperty(
      named = "expected.hibernate",
      matches = "6.*",
      disabledReason = "It checks the test and not the factory, so once is enough")
  void theSameFailsWithHibernateJcache() {
    assertThatThrownBy(() -> run("control", JCACHE, 300)).isInstanceOf(StaleRead.class);
  }

  private void run(String name, Map<String, String> factory, int rounds) throws Exception {
    List<String> remote = List.of("accounts", "default-update-timestamps-region");
    ExecutorService threads = Executors.newCachedThreadPool();
    try (Node first = new Node(name, remote, factory);
        Node second = new Node(name, remote, factory)) {
      List<Node> nodes = List.of(first, second);
      for (int round = 0; round < rounds; round++) {
        addRows(nodes);
        // In two rounds of three, one node has a slow link and reads what the other writes.
        first.slow = round % 3 == 1;
        second.slow = round % 3 == 2;
        boolean even = !first.slow && !second.slow;
        List<Callable<Object>> workers = new ArrayList<>();
        for (int worker = 0; worker < 6; worker++) {
          Node node = nodes.get(worker % 2);
          Random random = new Random(round * 6L + worker);
          workers.add(Executors.callable(() -> work(node, random, even)));
        }
        for (Future<Object> worker : threads.invokeAll(workers)) {
          try {
            worker.get();
          } catch (ExecutionException failed) {
            throw failed.getCause() instanceof StaleRead stale ? stale : new AssertionError(failed);
          }
        }
        nodes.forEach(node -> node.slow = false);
        nodes.forEach(this::assertEndsEqualToTheDatabase);
      }
      assertThat(commits).hasSizeGreaterThan(rounds / 2);
      for (Node node : nodes) {
        node.awaitCached(() -> check(node, firstRow));
      }
    } finally {
      threads.shutdown();
    }
  }

  /** Each round has new rows, since Hibernate's own locks get stuck, and then cache nothing. */
  private void addRows(List<Node> nodes) {
    firstRow += ROWS;
    nodes
        .get(0)
        .write(
            session -> {
              session.setCacheMode(CacheMode.IGNORE);
              for (long id = firstRow; id < firstRow + ROWS; id++) {
                Account account = Account.of(id);
                account.marks.add(0);
                session.persist(account);
              }
            });
  }

  private void work(Node node, Random random, boolean even) {
    for (int step = 0; step < (even ? 8 : 1); step++) {
      long id = firstRow + random.nextInt(ROWS);
      if (!even && !node.slow) {
        LockSupport.parkNanos(random.nextInt(300_000_000));
      }
      if (even ? random.nextInt(3) == 0 : !node.slow) {
        update(node, id, random.nextInt(4) > 0);
      } else {
        check(node, id);
      }
    }
  }

  private void update(Node node, long id, boolean commit) {
    try (Session session = node.sessions.openSession()) {
      session.beginTransaction();
      try {
        Account account = session.find(Account.class, id);
        account.balance = commit ? account.balance + 1 : NEVER_COMMITTED;
        account.marks = new HashSet<>(Set.of(account.balance));
        session.flush();
        if (commit) {
          session.getTransaction().commit();
          commits.add(new Commit(id, account.balance, System.nanoTime()));
        }
      } catch (PersistenceException lostARace) {
        assertThat(lostARace).isNotInstanceOf(CacheException.class);
      } finally {
        if (session.getTransaction().isActive()) {
          session.getTransaction().rollback();
        }
      }
    }
  }

  /** Reads a row as an entity, a collection and a query's result. Returns the oldest of them. */
  private int check(Node node, long id) {
    long start = System.nanoTime();
    List<Integer> seen = new ArrayList<>(node.marks(id));
    seen.addAll(List.of(node.balance(id), node.queriedBalance(id)));
    int due =
        commits.stream()
            .filter(commit -> commit.id == id && start - commit.returned > BOUND)
            .mapToInt(Commit::balance)
            .max()
            .orElse(0);
    assertThat(seen).hasSize(3).doesNotContain(NEVER_COMMITTED);
    if (Collections.min(seen) < due) {
      throw new StaleRead("Row " + id + " was read as " + seen + ", long after " + due);
    }
    return Collections.min(seen);
  }

  private void assertEndsEqualToTheDatabase(Node node) {
    for (long row = firstRow; row < firstRow + ROWS; row++) {
      long id = row;
      int balance =
          node.read(
              session ->
                  session
                      .createSelectionQuery(
                          "select balance from Account where id = :id", Integer.class)
                      .setParameter("id", id)
                      .getSingleResult());
      assertThat(commits).filteredOn(commit -> commit.id == id).hasSize(balance);
      // Once the bound has passed, a read that is still behind throws.
      while (check(node, id) < balance) {
        LockSupport.parkNanos(5_000_000);
      }
    }
  }
}
