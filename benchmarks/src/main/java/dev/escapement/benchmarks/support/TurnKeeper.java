package dev.escapement.benchmarks.support;

import dev.escapement.support.Loopback;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.BooleanSupplier;

/**
 * Lets several JVMs run their iterations one at a time, each through a {@link TurnTaker}. A shared
 * machine changes its speed within seconds, so only close neighbours in time can be compared.
 */
final class TurnKeeper implements AutoCloseable {
  private final ServerSocket server;
  private final List<Socket> takers = new ArrayList<>();

  TurnKeeper() {
    try {
      server = Loopback.listen(0);
      server.setSoTimeout(100);
    } catch (IOException failure) {
      throw new UncheckedIOException("Cannot listen on " + Loopback.HOST, failure);
    }
  }

  int port() {
    return server.getLocalPort();
  }

  /**
   * Waits for one more taker, and says whether it came.
   *
   * @param ended says whether it has ended, and so will never connect
   */
  boolean admit(BooleanSupplier ended) {
    while (!ended.getAsBoolean()) {
      try {
        return takers.add(server.accept());
      } catch (SocketTimeoutException nobodyYet) {
        // It is still starting.
      } catch (IOException failure) {
        throw new UncheckedIOException(failure);
      }
    }
    return false;
  }

  /**
   * Gives each taker one turn in every round, in a changing order. Returns false if one left early.
   */
  boolean run(int rounds) {
    try {
      Random order = new Random(1);
      for (int round = 0; round < rounds; round++) {
        Collections.shuffle(takers, order);
        for (Socket taker : takers) {
          taker.getOutputStream().write(0);
          if (taker.getInputStream().read() < 0) {
            return false;
          }
        }
      }
      return true;
    } catch (IOException takerLeft) {
      return false;
    }
  }

  /** Lets all takers go. */
  @Override
  public void close() {
    try (server) {
      for (Socket taker : takers) {
        taker.close();
      }
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }
}
