// GraphX's triangle count at every vertex, for spark-shell -I. GraphX has no Python interface.
import org.apache.spark.graphx._
import org.apache.spark.graphx.lib.TriangleCount

try {
  // Spark SQL makes the edges canonical, which is quicker than leaving that to GraphX.
  val pairs = spark.read.parquet(sys.env("EDGES")).where("src != dst")
    .selectExpr("least(src, dst)", "greatest(src, dst)").distinct().repartition(16)
  val graph = Graph.fromEdges(pairs.rdd.map(row => Edge(row.getLong(0), row.getLong(1), 0)), 0)
  val triangles = TriangleCount.runPreCanonicalized(graph).vertices
  println(triangles.map(_.swap).top(2000).head)
  System.exit(0)
} finally System.exit(1)
