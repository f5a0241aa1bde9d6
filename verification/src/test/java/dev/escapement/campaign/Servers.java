package dev.escapement.campaign;

import dev.escapement.support.FaultProxy;
import dev.escapement.tier.TierProvider;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Random;

/** The servers of one store in a campaign. The nodes reach them only through their proxies. */
interface Servers extends AutoCloseable {
  /** The most records that a log may hold. */
  int LOG_CAPACITY = 1000;

  /** The fault that freezes a server until it is replaced. It is too slow for a short campaign. */
  String PAUSE = "PAUSE_SERVER";

  /** Something that happens to the servers. They are on their way back when it returns. */
  interface Fault {
    void inflict() throws Exception;
  }

  void start() throws Exception;

  /** Returns the name of the store's {@code TierProvider}. */
  String store();

  /** Returns where its clients connect. Each names itself {@code escapement-<pid>-...}. */
  TierProvider.Location location();

  List<FaultProxy> proxies();

  /**
   * Returns the faults that only this store has, by name, in the order of a short campaign.
   *
   * @param removeQuiet waits until a node has removed the keys that are otherwise only read
   */
  Map<String, Fault> faults(Random random, Runnable removeQuiet);

  /** Waits until the servers have recovered. */
  void awaitHealthy();

  @Override
  void close() throws IOException;
}
