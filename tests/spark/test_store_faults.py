"""Which failures are worth a retry. The texts are in the forms that each client prints."""

import errno
import os

import pytest

from activecomm_spark._spark.store_faults import StoreError, raise_if_store_fault

TASK_FAILED = (
    "org.apache.spark.SparkException: [FAILED_READ_FILE.NO_HINT] Encountered error while reading file s3a://b/e.\n"
    "\tat org.apache.parquet.hadoop.ParquetFileReader.readFooter(ParquetFileReader.java:611)\n"
    "Caused by: {}\n"
    "\tat java.base/java.net.SocketInputStream.read(SocketInputStream.java:168)"
)


@pytest.mark.parametrize(
    "cause",
    [
        "java.net.SocketTimeoutException: Read timed out",
        "java.net.ConnectException: Call From a to b:8020 failed on connection exception",
        "java.io.IOException: Connection reset by peer",
        "java.io.FileNotFoundException: /mnt/nfs/e (Stale file handle)",
        "org.apache.hadoop.fs.FSError: java.io.IOException: No space left on device",
        "org.apache.hadoop.hdfs.BlockMissingException: Could not obtain block: BP-1",
        "org.apache.hadoop.ipc.RemoteException(org.apache.hadoop.ipc.StandbyException): Operation category READ",
        "com.amazonaws.thirdparty.apache.http.ConnectionClosedException: Premature end of Content-Length",
        "software.amazon.awssdk.services.s3.model.S3Exception: Reduce your rate. (Service: S3, Status Code: 503)",
        'Operation failed: "The server is busy.", 503, GET, https://account/e',
        "When reading information for key 'e': AWS Error NETWORK_CONNECTION during HeadObject operation",
        "When reading information for key 'e': AWS Error UNKNOWN (HTTP status 502) during HeadObject operation",
    ],
)
def test_a_fault_of_the_network_or_the_store_is_named(cause):
    with pytest.raises(StoreError) as raised:
        raise_if_store_fault(RuntimeError(TASK_FAILED.format(cause)), "reading e")
    assert str(raised.value) == f"the network or the store failed while reading e ({cause}); try again"


@pytest.mark.parametrize(
    "cause",
    [
        "java.io.EOFException: Unexpected end of input stream",
        "java.net.URISyntaxException: Relative path in absolute URI: a:b",
        "java.io.FileNotFoundException: /logs/java.net.SocketTimeoutException/e (Permission denied)",
        "org.apache.spark.SparkNumberFormatException: The value 'Connection timed out' cannot be cast",
        "java.nio.file.AccessDeniedException: s3a://b/e: (Service: S3, Status Code: 403)",
        "When reading information for key 'timeout-503': AWS Error ACCESS_DENIED during HeadObject operation",
    ],
)
def test_a_bad_file_or_path_is_left_to_the_caller(cause):
    assert raise_if_store_fault(RuntimeError(TASK_FAILED.format(cause)), "reading e") is None


@pytest.mark.parametrize("number", [errno.EIO, errno.ETIMEDOUT])
def test_a_fault_is_found_behind_the_error_that_wraps_it(number):
    wrapper = OSError("cannot read vertices/part-00000.parquet")
    wrapper.__cause__ = OSError(number, os.strerror(number))
    with pytest.raises(StoreError, match=os.strerror(number)):
        raise_if_store_fault(wrapper, "reading out")
