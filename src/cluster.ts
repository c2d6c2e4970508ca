/**
 * Sending the blocks of scanned matrices to other machines, through BullMQ and Redis.
 *
 * @module matplan/cluster
 */
export { connectCluster, type Cluster, type ClusterOptions } from './cluster/connect.js';
