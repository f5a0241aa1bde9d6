package dev.escapement.jdbc;

import com.zaxxer.hikari.HikariDataSource;

/** It has the name of Spring's class, whose connections leave their commits to others. */
class TransactionAwareDataSourceProxy extends HikariDataSource {}
