    // An AXI4 memory that takes one burst at a time each way. It serves nothing in the last stall_clocks of each
    // stall_every clocks.
    localparam [31:0] FIRST_ADDRESS = 32'd@ADDRESS@;
    localparam WORD_BYTES = @WORD_BITS@ / 8;
    localparam WORDS = 32'd@BYTES@ / WORD_BYTES;
    reg [8*WORD_BYTES-1:0] memory[0:WORDS-1];
    reg [31:0] write_word, read_word;
    reg serving, owes_response = 0;
    integer writes_left = 0, reads_left = 0, memory_clock = 0;

    task serve_memory;
        begin
            if (!stimulus@m_axi_aresetn@) {writes_left, reads_left, owes_response} = 0;
            serving = stimulus@m_axi_aresetn@ && memory_clock < stall_every - stall_clocks;
            memory_clock = (memory_clock + 1) % stall_every;

            made@m_axi_bvalid@ = owes_response;
            owes_response = 0;
            made@m_axi_awready@ = serving && writes_left == 0;
            if (made@m_axi_awready@ && outputs@m_axi_awvalid@) begin
                write_word = (outputs@m_axi_awaddr@ - FIRST_ADDRESS) / WORD_BYTES;
                writes_left = outputs@m_axi_awlen@ + 1;
            end
            made@m_axi_wready@ = serving && writes_left > 0;
            if (made@m_axi_wready@ && outputs@m_axi_wvalid@) begin
                if (write_word < WORDS) memory[write_word] = outputs@m_axi_wdata@;
                write_word = write_word + 1;
                writes_left = writes_left - 1;
                owes_response = writes_left == 0;
            end

            made@m_axi_rvalid@ = serving && reads_left > 0;
            if (made@m_axi_rvalid@) begin
                if (read_word < WORDS) made@m_axi_rdata@ = memory[read_word];
                read_word = read_word + 1;
                reads_left = reads_left - 1;
                made@m_axi_rlast@ = reads_left == 0;
            end
            made@m_axi_arready@ = serving && reads_left == 0;
            if (made@m_axi_arready@ && outputs@m_axi_arvalid@) begin
                read_word = (outputs@m_axi_araddr@ - FIRST_ADDRESS) / WORD_BYTES;
                reads_left = outputs@m_axi_arlen@ + 1;
            end
        end
    endtask
